//! Shows results: as text for people, as JSON and CSV for programs, and as drawings.

pub mod csv;
mod decisions;
pub mod diagram;
pub mod digits;
pub mod json;
mod layout;
pub mod text;
