//! Arrays as people and programs save them.

use super::*;

fn parse(file: &str) -> Result<Array, InputError> {
    Array::parse(&Text::decode("a", file)?)
}

#[test]
fn a_table_reads_alike_in_any_dialect() {
    for file in [
        "1 2.5\n3 4\n",
        "a,b\r\n1, 2.5\r\n\r\n3,4",
        "sep=;\n\"a\";\"b\"\n1;2,5\n3;4\n;\n",
        "# made by hand\n1\t2.5\n3  4  # last",
        "% two rows\n1\t2,5\n3\t4",
        "1 2,5\n3 4",
        "\"1\",\"2,5\"\n\"3\",\"4\"",
        "Results of run 7\n\nfirst one|second one\n1|2.5\n3|4",
        ",,\n,a,b,\n,1,2.5,\n,3,4,",
        ",a,b\n7,1,2.5\n9,3,4",
        ",0,1\n0,1,2.5\n1,3,4",
        "shift,a,b\nearly shift,1,2.5\nlate,3,4",
        "2024-03-04;1;2,5\n2024-03-05;3;4",
        "\"a\" \"b\"\n\"1\" 1 2.5\n\"2\" 3 4",
        "1 2.5 {}\n3 4 {}",
    ] {
        let items = Items::Floats(vec![1.0, 2.5, 3.0, 4.0]);
        assert_eq!(parse(file), Ok(Array { columns: 2, items }), "{file}");
    }
}

#[test]
fn a_column_reads_alike_in_any_dialect() {
    for file in [
        "0\n4.5\n12",
        "0.0\n4.5\n12.0",
        "rate\n0\n4.5\n12.0",
        "Our rates\n\"\"\nrate\n0\n4.5\n12",
        "Rate\n0\n4,5\n12",
        "\"0\"\n\"4,5\"\n\"12\"",
        "shift,rate\nearly,0\nlate,4.5\nnight,12",
        ",0\n0,0.0\n1,4.5\n2,12.0",
    ] {
        let items = Items::Floats(vec![0.0, 4.5, 12.0]);
        assert_eq!(parse(file), Ok(Array { columns: 1, items }), "{file}");
    }
}

#[test]
fn integers_stay_exact() {
    let items = Items::Integers(vec![0, 1, -4, i64::MAX]);
    assert_eq!(parse("0,1\n-4,9223372036854775807"), Ok(Array { columns: 2, items }));
}

#[test]
fn what_is_damaged_or_ambiguous_is_refused_at_its_line() {
    for (file, line, cause) in [
        ("0\n4.5\n12.0", 1, "a header that numbers the columns"),
        ("0,1\n4.5,3\n12.0,4", 1, "a header that numbers the columns"),
        ("shift,2023,2024\nearly,4.5,3.5", 1, "a header that numbers the columns"),
        ("0,1,2\n5,3,9", 1, "a header that numbers the columns"),
        ("2023,2024\n4.5,3.5", 1, "a header that numbers the columns"),
        ("a,b\n1,5,2,5", 2, "the row has 4 cells, and line 1 has 2"),
        ("a,b,c\n1,2", 2, "the row has 2 cells, and line 1 has 3"),
        ("Rate\n4,5\n12,75", 2, "`4,5` could be one number or several"),
        ("4,5\n7,05", 1, "one number or several"),
        ("1,2\n3\n", 1, "one number or several"),
        ("a,b,c\n,6,2\n5,4,", 2, "cell 1 is blank"),
        (",6,2\n5,4,", 1, "cell 1 is blank"),
        ("1\t2\t3\n4\t\t6", 2, "cell 2 is blank"),
        ("rate\n1.5\n\"\"\n2.5", 3, "cell 1 is blank"),
        ("a,b\n1,2\n#N/A,4", 3, "`#N/A` is not a number"),
        ("#N/A\n1\n2", 1, "`#N/A` is not a number"),
        ("1 2\n3 #REF!", 2, "`#REF!` is not a number"),
        ("a,b\nl,2\n3,4", 2, "`l` is not a number"),
        ("shift,rate\nearly,soon\nlate,4", 2, "`soon` is not a number"),
        ("shift,rate\n\nearly,\nlate,4", 3, "cell 2 is blank"),
        ("rate\nabout 4\n5\n6", 2, "`about` is not a number"),
        ("a,b\n5%,2\n6%,4", 2, "`5%` is not a number"),
        ("early,1\nlate,2\nTotal,3", 3, "totals"),
        ("0 5 {}\n5 6 {'weight': 2}", 2, "data=False"),
        ("1 2\n3\n", 2, "the row has 1 cells, and line 1 has 2"),
        ("1;2\n3;4.000", 2, "decimals or thousands"),
        ("99999999999999999999", 1, "more than 64 bits"),
        ("%%MatrixMarket matrix\n2 2 1\n1 2 5", 1, "Matrix Market"),
        ("# nothing", 1, "no numbers"),
    ] {
        let error = parse(file).expect_err(file);
        assert!(error.line == Some(line) && error.cause.contains(cause), "{file}: {error}");
    }
}
