//! The words that are keywords in one place, and names in every other.

use super::layout::text_at;
use super::token::{Kind, Token};
use super::vocabulary::example_of;

/// For each token of a piece's head, whether it is a keyword that is not reserved: the one that
/// starts a declaration or an item, or `like`, `for`, `where`, `from` or `sheet` in its place.
pub fn keywords(head: &[Token]) -> Vec<bool> {
    let mut marks: Vec<bool> = Vec::with_capacity(head.len());
    for (index, token) in head.iter().enumerate() {
        let next = head.get(index + 1);
        let text_follows = next.is_some_and(|next| next.kind == Kind::Text);
        let follows_operand = index > 0 && ends_operand(head, &marks, index - 1);
        marks.push(match token.text {
            word if index == 0 => {
                (example_of(word).is_some()
                    || matches!(word, "mode" | "service" | "clock" | "vary"))
                    && (text_follows || next.is_some_and(Token::is_name))
            }
            "for" => follows_operand || starts_binder(head, index),
            "where" | "from" => follows_operand,
            "like" => follows_operand && head[0].text == "unit",
            "sheet" => head[index - 1].kind == Kind::Text,
            _ => false,
        });
    }
    marks
}

/// Whether `for NAME in` starts here.
pub fn starts_binder(head: &[Token], index: usize) -> bool {
    head[index].text == "for"
        && text_at(head, index + 2) == "in"
        && head.get(index + 1).is_some_and(Token::is_name)
}

/// `keywords` are the marks of the tokens up to this one. A member may be spelt like any word.
pub fn ends_operand(head: &[Token], keywords: &[bool], index: usize) -> bool {
    let is_member = head[index].kind == Kind::Word && text_at(head, index.wrapping_sub(1)) == ".";
    !keywords[index] && (is_member || head[index].ends_operand())
}
