//! Puts gates in an order in which each comes after its inputs.

/// Fails with a circle. It needs no deep stack, however long a chain of gates is.
pub fn inputs_first(inputs: &[Vec<usize>]) -> Result<Vec<usize>, Vec<usize>> {
    let (mut order, mut is_done, mut is_open) = (
        Vec::new(),
        vec![false; inputs.len()],
        vec![false; inputs.len()],
    );
    for start in 0..inputs.len() {
        let mut path = Vec::from_iter((!is_done[start]).then_some((start, 0)));
        while let Some((gate, next)) = path.last_mut() {
            let (gate, input) = (*gate, inputs[*gate].get(*next).copied());
            (*next, is_open[gate]) = (*next + 1, true);
            match input {
                Some(input) if is_open[input] => {
                    let circle = path.iter().map(|own| own.0).skip_while(|own| *own != input);
                    return Err(circle.collect());
                }
                Some(input) if !is_done[input] => path.push((input, 0)),
                Some(_) => {}
                None => {
                    (is_open[gate], is_done[gate]) = (false, true);
                    order.push(gate);
                    path.pop();
                }
            }
        }
    }
    Ok(order)
}
