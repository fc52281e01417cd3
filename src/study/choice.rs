//! Picks the method for a question.

use super::Approach;
use super::amount::Amount;
use super::evaluate::Context;
use super::exact::{Care, Failure};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::process::Question;
use crate::solve::leeway;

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
            return self.bounded(0, span, || self.ask_by_parts(&plant, question, span));
        }
        let likeliest = || Ok(self.ask_likeliest(&plant, question));
        if let Some(amount) = self.bounded(0, span, likeliest)? {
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
        (study.options.monitor).report(|| format!("solving {} states", solved.graph.space.len()));
        self.bounded(solved.bytes, span, || {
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
        })
    }

    /// Lets the solvers in `work` use the memory that is not `taken`, until the run is stopped.
    fn bounded<T>(
        self,
        taken: usize,
        span: Span,
        work: impl FnOnce() -> Result<T, Diagnostic>,
    ) -> Result<T, Diagnostic> {
        let options = &self.study.options;
        let left = options.most_bytes.saturating_sub(taken);
        let (result, was_cramped) = leeway::within(&options.monitor, left, work);
        let is_refused = (result.as_ref()).is_err_and(|fault| fault.code == Code::OutOfReach);
        // A thread's share of the memory must not decide the method.
        if was_cramped && (is_refused || options.shares_memory) {
            let megabytes = options.most_bytes >> 20;
            let message =
                format!("the methods that could solve this need more than {megabytes} MB");
            let help = "raise `--max-memory`, or try `--method simulate`";
            return Err(Diagnostic::error(Code::TooManyStates, span, message).help(help));
        }
        result
    }
}
