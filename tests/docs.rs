//! The models in the docs run, and the outputs shown beside them are true.
//!
//! A `console` block holds one command and what it prints. A file that it names is an example, or
//! else the `rel` block before it.

use crate::common::{on_model, relc, without_methods};

fn blocks(page: &str) -> Vec<(String, String)> {
    let text = std::fs::read_to_string(format!("{}/{page}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    let fenced = text.split("\n```").skip(1).step_by(2);
    let split = fenced.map(|block| block.split_once('\n').unwrap());
    split
        .map(|(kind, body)| (kind.to_owned(), format!("{body}\n")))
        .collect()
}

fn words(text: &str) -> Vec<String> {
    without_methods(text)
        .split_whitespace()
        .map(String::from)
        .collect()
}

fn check_page(page: &str) {
    let blocks = blocks(page);
    let mut model = "";
    for (index, (kind, body)) in blocks.iter().enumerate() {
        let is_shown = blocks
            .get(index + 1)
            .is_some_and(|next| next.0 == "console");
        if kind == "rel" {
            model = body;
        }
        if kind == "rel" && !is_shown {
            let ran = on_model("run", model, &[]);
            assert_eq!((ran.code, ran.stderr.as_str()), (0, ""), "{page}:\n{model}");
        } else if kind == "console" {
            let (command, shown) = body.split_once('\n').unwrap();
            let pieces = command
                .strip_prefix("$ relc ")
                .unwrap()
                .split('\'')
                .enumerate();
            let arguments: Vec<&str> = pieces
                .flat_map(|(index, piece)| match index % 2 {
                    0 => piece.split_whitespace().collect(),
                    _ => vec![piece],
                })
                .collect();
            let ran = match arguments[1].starts_with("examples/") {
                true => relc(&arguments, ""),
                false => on_model(arguments[0], model, &arguments[2..]),
            };
            let printed = ran.stdout + &ran.stderr.replace("model.rel", arguments[1]);
            assert_eq!(
                words(&printed),
                words(shown),
                "{page}: {command}\n{printed}"
            );
        }
    }
    assert!(
        blocks
            .iter()
            .any(|block| block.0 == "rel" || block.0 == "console")
    );
}

#[test]
fn language_reference() {
    check_page("docs/reference/language.md");
    check_page("docs/reference/structure.md");
    check_page("docs/reference/timetables.md");
}

#[test]
fn tutorial() {
    check_page("docs/guide/tutorial.md");
}

#[test]
fn equipment_list() {
    check_page("docs/guide/equipment-list.md");
}

#[test]
fn exact_studies() {
    check_page("docs/guide/jobs/safety-function.md");
    check_page("docs/guide/jobs/adequacy.md");
}

#[test]
fn readme() {
    check_page("README.md");
}
