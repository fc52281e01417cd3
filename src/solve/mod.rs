//! Questions to a Markov chain, each answered with an error that holds or refused.
