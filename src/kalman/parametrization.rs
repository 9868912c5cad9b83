//! The map from the optimiser's variables to a layout's unknown parameters.
//!
//! A block of a covariance matrix whose entries are all unknown is moved through its Cholesky factor, so that it stays
//! positive semi-definite and can become singular at an interior maximum. A lone variance is such a block.

use super::layout::{Entry, Layout, Part};
use crate::math::linalg::Matrix;
use crate::math::simd::{Real, vectorized};

/// The parameters in a block's lower triangle, by rows.
pub type Block = Vec<Vec<usize>>;

/// The blocks of `Q` and `R` in which every entry is a free parameter of its own, with the matrix that each is in.
pub fn blocks(layout: &Layout, free: &[usize]) -> Vec<(Part, Block)> {
    let mut blocks = Vec::new();
    for part in [Part::StateCovariance, Part::ObservationCovariance] {
        let entries: Vec<_> = layout.entries(part).collect();
        let row = |i: usize| entries.iter().filter(move |entry| entry.0 == i);
        let members = |i: usize| row(i).map(|entry| entry.1).collect::<std::collections::BTreeSet<_>>();
        for first in (0..layout.shape(part).0).filter(|i| members(*i).first() == Some(i)) {
            let own = members(first);
            let parameter = |i: usize, j: usize| match row(i).find(|entry| entry.1 == j)?.2 {
                Entry::Parameter(p) if free.contains(&p) && members(i) == own => Some(p),
                _ => None,
            };
            let block: Option<Block> =
                own.iter().map(|&i| own.range(..=i).map(|&j| parameter(i, j)).collect()).collect();
            blocks.extend(block.map(|block| (part, block)));
        }
    }
    // The same block may stand in several places, but no parameter may stand anywhere else.
    let is_alone = |block: &Block| {
        let (copies, all) = (blocks.iter().filter(|(_, other)| other == block).count(), block.concat());
        let uses = layout.terms.iter().filter(|term| matches!(term.3, Entry::Parameter(p) if all.contains(&p))).count();
        uses == copies * block.len() * block.len() && (0..all.len()).all(|i| !all[..i].contains(&all[i]))
    };
    blocks.iter().filter(|(_, block)| is_alone(block)).cloned().collect()
}

/// A variable for each free parameter, in their order.
pub struct Parametrization {
    pub free: Vec<usize>,
    pub blocks: Vec<Block>,
    /// The values where every variable outside a block is zero, and where every block's factor is the identity.
    base: Vec<f64>,
    /// The unit of each parameter outside a block.
    pub units: Vec<f64>,
    /// The variable of each free parameter.
    places: Vec<usize>,
}

impl Parametrization {
    pub fn new(layout: &Layout, free: &[usize], base: &[f64]) -> Self {
        let (mut blocks, mut places): (Vec<_>, _) =
            (blocks(layout, free).into_iter().map(|(_, block)| block).collect(), vec![0; base.len()]);
        blocks.sort_unstable();
        blocks.dedup();
        free.iter().enumerate().for_each(|(place, &p)| places[p] = place);
        Self { free: free.into(), blocks, base: base.into(), units: vec![1.0; base.len()], places }
    }

    /// The variables that are a row of a factor, for each row of each block.
    pub fn rows(&self) -> impl Iterator<Item = Vec<usize>> {
        self.blocks.iter().flatten().map(|row| row.iter().map(|&p| self.places[p]).collect())
    }

    fn size(&self, block: &Block, i: usize) -> f64 {
        self.base[block[i][i]].sqrt()
    }

    /// The variables that give these parameter values; the inverse of [`Self::values`].
    pub fn locate(&self, values: &[f64]) -> Vec<f64> {
        let mut x: Vec<f64> = self.free.iter().map(|&p| (values[p] - self.base[p]) / self.units[p]).collect();
        for block in &self.blocks {
            let root = Matrix::from_fn(block.len(), block.len(), |i, j| values[block[i.max(j)][i.min(j)]]).root();
            for (i, row) in block.iter().enumerate() {
                row.iter().enumerate().for_each(|(j, &p)| x[self.places[p]] = root[i][j] / self.size(block, i));
            }
        }
        x
    }

    /// The values that the variables stand for.
    pub fn values<R: Real>(&self, x: &[R]) -> Vec<R> {
        let mut values: Vec<R> = self.base.iter().map(|&value| R::splat(value)).collect();
        vectorized!(R, {
            for (&p, x) in self.free.iter().zip(x) {
                values[p] = x.fma(R::splat(self.units[p]), values[p]);
            }
            for block in &self.blocks {
                for (i, j) in (0..block.len()).flat_map(|i| (0..=i).map(move |j| (i, j))) {
                    let mut sum = R::splat(0.0);
                    for (&p, &q) in block[i].iter().zip(&block[j]) {
                        sum = sum + x[self.places[p]] * x[self.places[q]];
                    }
                    values[block[i][j]] = sum * R::splat(self.size(block, i) * self.size(block, j));
                }
            }
        });
        values
    }

    /// A scale for each parameter, and the Jacobian of the scaled parameters by the variables.
    pub fn derivatives(&self, x: &[f64]) -> (Vec<f64>, Matrix) {
        let (mut sizes, mut map) = (self.units.clone(), Matrix::zeros(self.base.len(), x.len()));
        self.free.iter().enumerate().for_each(|(place, &p)| map[p][place] = 1.0);
        for block in &self.blocks {
            for (i, j) in (0..block.len()).flat_map(|i| (0..=i).map(move |j| (i, j))) {
                sizes[block[i][j]] = self.size(block, i) * self.size(block, j);
                map[block[i][j]].fill(0.0);
                for (a, b) in block[i].iter().zip(&block[j]).map(|(&p, &q)| (self.places[p], self.places[q])) {
                    map[block[i][j]][a] += x[b];
                    map[block[i][j]][b] += x[a];
                }
            }
        }
        (sizes, map)
    }
}
