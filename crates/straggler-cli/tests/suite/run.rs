//! The options and the report of `run`.

use crate::helpers::Folder;

#[test]
fn options_mix_with_those_of_the_model_in_any_order() {
    let folder = Folder::new();
    let one = folder.json("run phold --until 9 --lps 40 --digest --remote 1 --seed 7");
    let other = folder.json("run --seed 7 --digest phold --remote 1 --lps 40 --until 9");
    assert_eq!(one["seed"], 7);
    assert_eq!(one["digest"].as_str().unwrap().len(), 16);
    assert_eq!(one["digest"], other["digest"]);
}
