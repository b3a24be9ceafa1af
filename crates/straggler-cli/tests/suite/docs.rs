//! Holds the manual to the product.

use crate::helpers::Folder;
use std::{fs, path::Path};

fn read(path: &str) -> String {
    fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap()
}

#[test]
fn the_code_of_the_tutorial_is_that_of_the_examples() {
    let (epidemic, supply_chain) = (
        read("../straggler-commands/examples/epidemic.rs"),
        read("../straggler-commands/examples/supply_chain.rs"),
    );
    let tutorial = read("../../docs/tutorial.md");
    let blocks = tutorial.split("```rust\n").skip(1).map(|rest| rest.split("```").next().unwrap());
    let own: Vec<_> = blocks.filter(|block| !supply_chain.contains(block)).collect();
    let (_, code) = epidemic.split_once("\n\n").unwrap();
    assert_eq!(own.join("\n"), code);
}

#[test]
fn the_code_for_phases_and_regions_is_that_of_the_examples() {
    let page = read("../../docs/supercritical.md");
    let blocks = page.split("```rust\n").skip(1).map(|rest| rest.split("```").next().unwrap());
    let examples = ["telescopes", "railway"]
        .map(|name| read(&format!("../straggler-commands/examples/{name}.rs")));
    assert_eq!(blocks.zip(examples).filter(|(block, code)| code.contains(block)).count(), 2);
}

#[test]
fn the_page_on_networks_has_every_option_and_figure_and_its_commands_run() {
    let (folder, page) = (Folder::new(), read("../../docs/network.md"));
    folder.write("sizes.txt", read("../../examples/flow-sizes.txt"));
    let commands = page.split("```sh\n").nth(1).unwrap().split("```").next().unwrap();
    for command in commands.lines() {
        let line = command.strip_prefix("straggler ").unwrap().replace("examples/flow-", "");
        // A shorter run shows as well that they work.
        folder.text(&line.replace("--duration 2ms", "--duration 2us"));
    }
    let mut names = options(folder.text("run network --help").split_once("\nRun:").unwrap().0);
    for kind in ["fat-tree", "leaf-spine", "incast"] {
        names.extend(options(&folder.text(&format!("generate {kind} --help"))));
    }
    let results = folder.json("run network fabric.txt --flows flows.txt --until 0");
    names.extend(results["summary"].as_object().unwrap().keys().map(|field| format!("`{field}`")));
    assert!(names.len() > 40);
    names.retain(|name| !page.contains(name));
    assert!(names.is_empty(), "missing: {names:?}");
}

/// The options in a piece of help, each as the manual begins it.
fn options(help: &str) -> Vec<String> {
    let names = help.lines().filter_map(|line| line.strip_prefix("      --")?.split(' ').next());
    names.map(|name| format!("`--{name}")).collect()
}

#[test]
fn the_manual_has_every_option_and_field_of_run() {
    let (folder, reference) = (Folder::new(), read("../../docs/reference.md"));
    let help = folder.text("run phold --help");
    let (of_phold, of_run) = help.split_once("\nRun:").unwrap();
    let (of_phold, models) = (options(of_phold), read("../../docs/models.md"));
    assert!(of_phold.len() > 5 && of_phold.iter().all(|name| models.contains(name)));
    let mut names = options(of_run);
    assert!(names.len() > 30);
    let results = folder.json("run phold --lps 4 --until 1 --virtual 2");
    for object in [&results, &results["virtual"]] {
        names.extend(object.as_object().unwrap().keys().map(|field| format!("`{field}`")));
    }
    names.retain(|name| !reference.contains(name));
    assert!(names.is_empty(), "missing: {names:?}");
}
