//! The shapes of exported tables: totals, notes, drawings and a column for each period.

use crate::support::{Sandbox, assert_contains};

#[track_caller]
fn assert_read(text: &str, flags: &str, transactions: u32, said: &[&str]) {
    let sandbox = Sandbox::with(text);
    let output = sandbox.ok(&format!("ingest data.csv {flags}"));
    let stored = sandbox.number("SELECT sum(transactions) FROM period");
    assert_eq!(stored, f64::from(transactions), "{text}\n{}", output.stderr);
    assert_contains(&output.stderr, said);
}

#[test]
fn subtotals_are_left_out_wherever_they_stand() {
    for rows in [
        "2024-01,a,10\n2024-01,b,20\n2024-01,Total,30\n2024-02,a,30\n2024-02,b,40\n2024-02,Total,70",
        "2024-01,All,30\n2024-01,a,10\n2024-01,b,20\n2024-02,All,70\n2024-02,a,30\n2024-02,b,40",
        "2024-01,a,10\n2024-02,a,30\n2024-01,Summe,30\n2024-02,Summe,70\n2024-01,b,20\n2024-02,b,40",
        "2024-01,a,10\n2024-01,b,20\n2024-01 Total,,30\n2024-02,a,30\n2024-02,b,40\n2024-02 Total,,70\nGrand Total,,100",
        "2024-01,a,10\n2024-01,b,20\n2024-01,,30\n2024-02,a,30\n2024-02,b,40\n2024-02,,70\n,,100",
    ] {
        assert_read(
            &format!("month,kind,n\n{rows}\n"),
            "--count n",
            100,
            &["rows of totals"],
        );
    }
}

#[test]
fn subtotals_are_left_out_to_the_end_of_a_long_file() {
    let shop =
        |shop| format!("2024-01,s{shop},a,1\n2024-01,s{shop},b,2\n2024-01,s{shop},Total,3\n");
    let rows: String = (0..9000).map(shop).collect();
    let said = ["9,000 rows of totals"];
    assert_read(
        &format!("month,shop,kind,n\n{rows}"),
        "--count n",
        27_000,
        &said,
    );
}

#[test]
fn a_category_called_total_stays() {
    let rows = "Esso,2024-01,10\nEsso,2024-02,20\nShell,2024-01,30\nShell,2024-02,5\nTotal,2024-01,25\nTotal,2024-02,10";
    assert_read(&format!("brand,month,n\n{rows}\n"), "--count n", 100, &[]);
}

#[test]
fn totals_at_the_top_and_bottom_need_not_add_up() {
    let flags = "--count users --period 2024-03";
    let below = "page,device,users\na,x,10\nb,y,20\nTotal: Search,--,12\nTotal: Account,--,25\n";
    assert_read(below, flags, 30, &["2 rows of totals"]);
    let above = "page,device,users\n,,25,Grand total\na,x,10\nb,y,20\n";
    assert_read(above, flags, 30, &["the total on line 2"]);
}

#[test]
fn notes_below_a_table_are_left_out_but_a_cut_row_is_not() {
    let table = "kind,date,size\na,2024-01-05,s\nb,2024-02-05,m\na,2024-02-06,s\n";
    for notes in [
        "\nMy report\nMade on May 3, 2024\n",
        "Source: a shop,,\n",
        ",,\nShop,,\n",
    ] {
        assert_read(&format!("{table}{notes}"), "", 3, &["below the table"]);
    }
    for rest in ["b,2024-0", "\nMy report\nb,2024-02-07,m\n"] {
        Sandbox::with(format!("{table}{rest}")).fails("ingest data.csv", 1, &["the header has 3"]);
    }
}

#[test]
fn drawn_tables_are_read() {
    for text in [
        "  date   | kind\n---------+------\n 2024-01 | a|b\n 2024-02 | c\n(2 rows)\n",
        "+---------+------+\n| date    | kind |\n+---------+------+\n| 2024-01 | a    |\n| 2024-02 | c    |\n+---------+------+\n2 rows in set (0.00 sec)\n",
        "┌─────────┬──────┐\n│  date   │ kind │\n├─────────┼──────┤\n│ 2024-01 │ a    │\n│ 2024-02 │ c    │\n└─────────┴──────┘\n",
        "┌─────────┬──────┐\n│  date   │ kind │\n│ varchar │ text │\n├─────────┼──────┤\n│ 2024-01 │ a    │\n│ 2024-02 │ c    │\n├─────────┴──────┤\n│ 2 rows         │\n└────────────────┘\n",
        "# Sales\n\n| date | kind |\n|:--|--:|\n| 2024-01 | a\\|b |\n| 2024-02 | c |\n",
        "date     kind\n-------  ----\n2024-01  a b\n2024-02  c\n",
        "date,kind\n----,----\n2024-01,a\n2024-02,c\n\n(2 rows affected)\n",
    ] {
        let sandbox = Sandbox::with(text);
        sandbox.ok("ingest data.csv");
        assert_eq!(
            sandbox.rows("SELECT transactions FROM period"),
            ["1", "1"],
            "{text}"
        );
        assert_eq!(
            sandbox.number("SELECT count(*) FROM item WHERE name = 'kind=c'"),
            1.0,
            "{text}"
        );
    }
}

#[test]
fn drawings_that_cannot_be_read_name_the_option_for_csv() {
    for text in [
        "-[ RECORD 1 ]-\ndate | 2024-01\nkind | a\n",
        "  date   | kind\n---------+------\n 2024-01 | a   +\n         | b\n(1 row)\n",
    ] {
        Sandbox::with(text).fails("ingest data.csv", 1, &["--csv"]);
    }
}

#[test]
fn a_header_may_recur_in_columns_of_ticks() {
    let text = "Tea,Cake,Jam,sent\nTea,,Jam,2024-01-05\n,Cake,,2024-01-06\nTea,Cake,,2024-02-05\n";
    assert_read(text, "", 3, &[]);
}

#[test]
fn a_column_for_each_period_is_unpivoted() {
    for names in [
        "Jan-24,Feb-24,Mar-24",
        "2021,2022,2023",
        "n_2024_01,n_2024_02,n_2024_03",
        "Q1 2024,Q2 2024,Q3 2024",
        "1/22/20,2/22/20,3/22/20",
    ] {
        let text = format!("kind,{names},Total\na,10,20,30,60\nb,15,,25,40\nTotal,25,20,55,100\n");
        assert_read(
            &text,
            "--count value",
            100,
            &["Unpivoted 3 columns", "left out `Total`"],
        );
    }
    let by_year = "year,kind,Jan,Feb,Mar\n2023,a,1,2,3\n2024,a,4,5,6\n";
    assert_read(by_year, "--count value", 21, &["Unpivoted"]);
    Sandbox::with("kind,Jan,Feb,Mar\na,10,20,30\nb,40,50,60\n").fails(
        "ingest data.csv",
        1,
        &["no year"],
    );
}

#[test]
fn a_table_with_a_time_of_its_own_is_not_unpivoted() {
    assert_read(
        "date,2021,2022,2023\n2024-01-05,1,2,3\n2024-02-05,4,5,6\n",
        "",
        2,
        &[],
    );
    assert_read(
        "kind,2021,2022,2023\na,1,2,3\nb,4,5,6\n",
        "--period 2024",
        2,
        &[],
    );
}
