//! Picks the method for a question.

use super::Approach;
use super::amount::Amount;
use super::evaluate::Context;
use super::exact::{Care, Failure};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::process::Question;

impl Context<'_, '_> {
    /// `span` is where the model asks it.
    pub fn ask(self, question: &Question, span: Span) -> Result<Amount, Diagnostic> {
        match self.study.options.approach {
            Approach::Exact => self.ask_exactly(question, span),
            Approach::Simulate => self.simulate(question, span),
            Approach::Auto => match self.ask_exactly(question, span) {
                Err(obstacle) if self.leaves_it_to_simulation(&obstacle) => self
                    .simulate(question, span)
                    .map_err(|fault| match fault.code {
                        Code::OutOfReach => {
                            fault.note(format!("simulated because: {}", obstacle.message))
                        }
                        _ => fault,
                    }),
                answer => answer,
            },
        }
    }

    fn leaves_it_to_simulation(self, obstacle: &Diagnostic) -> bool {
        let options = &self.study.options;
        match obstacle.code {
            _ if options.monitor.is_cancelled() => false,
            // The question will be asked again with all the memory, whatever the number of threads.
            Code::TooManyStates => !options.shares_memory,
            code => matches!(code, Code::NotExact | Code::OutOfReach),
        }
    }

    fn ask_exactly(self, question: &Question, span: Span) -> Result<Amount, Diagnostic> {
        let study = self.study;
        let plant = study.plant(self.scope)?;
        if study.goes_by_parts(&plant) {
            return self.ask_by_parts(&plant, question, span);
        }
        if let Some(amount) = self.ask_likeliest(&plant, question) {
            return Ok(amount);
        }
        let legend = study.legend(&plant);
        let solved = (study.graph(&plant, question.stop()))
            .map_err(|obstacle| study.explain(&obstacle, legend))?;
        let mut solved = solved.borrow_mut();
        let care = Care {
            tolerance: study.options.tolerance,
            tightening: self.tightening,
        };
        study
            .options
            .monitor
            .report(|| format!("solving {} states", solved.graph.space.len()));
        solved
            .answer(question, care)
            .map_err(|failure| match failure {
                Failure::Undefined(state) => {
                    study.undefined(&solved.graph.space, state, legend, span)
                }
                Failure::Refused(reason) => Diagnostic::error(
                    Code::OutOfReach,
                    span,
                    format!("this cannot be solved: {reason}"),
                )
                .help("try a larger `--tolerance`, or `--method simulate`"),
            })
    }
}
