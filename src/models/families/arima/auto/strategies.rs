//! The order in which models are tried.

use super::order_search::{OrderSearch, Orders};
use super::{AutoArima, Strategy};
use crate::math::simd::Vector;

/// The most ARMA coefficients in an exhaustive search, unless the spec says otherwise.
const EXHAUSTIVE_TERMS: usize = 5;
/// The changes to a pair of orders that lead to a model's neighbours.
const MOVES: [(isize, isize); 8] = [(-1, 0), (0, -1), (1, 0), (0, 1), (-1, -1), (-1, 1), (1, -1), (1, 1)];

/// Tries models until the strategy ends or the search reaches its cap.
pub fn run<V: Vector>(auto: &AutoArima, order_search: &mut OrderSearch<V>, observed: usize) {
    // No lag may reach beyond a third of the series, nor an ordinary one into the seasonal lags.
    let ([p, _, q], [seasonal_p, _, seasonal_q]) = (auto.max_order, auto.max_seasonal_order);
    let seasonal =
        [seasonal_p, seasonal_q].map(|most| if auto.period > 1 { most.min(observed / 3 / auto.period) } else { 0 });
    let ordinary =
        |most: usize, seasonal: usize| most.min(observed / 3).min(if seasonal > 0 { auto.period - 1 } else { most });
    let most = [ordinary(p, seasonal[0]), ordinary(q, seasonal[1]), seasonal[0], seasonal[1]];
    match auto.search {
        Strategy::Stepwise => stepwise(order_search, most, auto.max_terms.unwrap_or(usize::MAX), observed),
        Strategy::Exhaustive => exhaustive(order_search, most, auto.max_terms.unwrap_or(EXHAUSTIVE_TERMS)),
    }
}

/// From the best of a few usual models, moves to the first neighbour that is better until there is none.
fn stepwise<V: Vector>(order_search: &mut OrderSearch<V>, most: Orders, terms: usize, observed: usize) {
    let (constants, fits) = (order_search.constants(), |orders: &Orders| orders.iter().sum::<usize>() <= terms);
    let richest = if observed < 10 { [1, 1, 0, 0] } else { [2, 2, 1, 1] };
    let starts =
        [[0; 4], [1, 0, 1, 0], [0, 1, 0, 1], richest].map(|orders| std::array::from_fn(|i| orders[i].min(most[i])));
    for orders in starts.into_iter().filter(fits) {
        order_search.try_model(orders, 0);
    }
    order_search.try_model([0; 4], constants - 1);
    while let Some((orders, constant)) = order_search.best() {
        let moved = |at: usize, (ar, ma): (isize, isize)| {
            let mut moved = orders;
            (moved[at], moved[at + 1]) = (orders[at].checked_add_signed(ar)?, orders[at + 1].checked_add_signed(ma)?);
            (moved[at] <= most[at] && moved[at + 1] <= most[at + 1] && fits(&moved)).then_some((moved, constant))
        };
        let neighbours =
            [2, 0].into_iter().flat_map(|at| MOVES.into_iter().filter_map(move |change| moved(at, change)));
        if !neighbours
            .chain([(orders, constants - 1 - constant)])
            .any(|(orders, constant)| order_search.try_model(orders, constant))
        {
            break;
        }
    }
}

/// Tries every model, those with fewer coefficients first.
fn exhaustive<V: Vector>(order_search: &mut OrderSearch<V>, most: Orders, terms: usize) {
    for total in 0..=terms.min(most.iter().sum()) {
        for p in 0..=most[0].min(total) {
            for q in 0..=most[1].min(total - p) {
                let seasonal = total - p - q;
                for seasonal_p in seasonal.saturating_sub(most[3])..=most[2].min(seasonal) {
                    for constant in 0..order_search.constants() {
                        order_search.try_model([p, q, seasonal_p, seasonal - seasonal_p], constant);
                    }
                }
            }
        }
    }
}
