//! An optimiser's feasible region: bounds on single variables and a few linear inequalities.

use super::linalg::{Matrix, dot};

/// A constraint counts as met with equality when its slack is below this.
const TOUCHING: f64 = 1e-13;
/// The most by which rounding in a step can break a constraint.
const ROUNDING: f64 = 1e-7;

/// The inequality `normal . x >= bound`.
#[derive(Clone, Debug)]
pub struct Inequality {
    /// A weight per variable.
    pub normal: Vec<f64>,
    /// The least allowed value of the weighted sum.
    pub bound: f64,
}

/// A convex region. Its constraints are numbered: lower bounds, upper bounds, then the other inequalities.
#[derive(Clone, Debug)]
pub struct Region {
    lower: Vec<f64>,
    upper: Vec<f64>,
    others: Vec<Inequality>,
    /// The constraints with a finite bound, which are the only ones that can be active.
    finite: Vec<usize>,
}

impl Region {
    /// A box with these `(lower, upper)` sides, which may be infinite.
    pub fn boxed(sides: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let (lower, upper) = sides.into_iter().unzip();
        let mut region = Self { lower, upper, others: Vec::new(), finite: Vec::new() };
        region.find_finite();
        region
    }

    fn find_finite(&mut self) {
        let sides = self.lower.iter().chain(&self.upper).chain(self.others.iter().map(|other| &other.bound));
        self.finite =
            sides.enumerate().filter(|(_, side)| side.is_finite()).map(|(constraint, _)| constraint).collect();
    }

    /// The constraints that can bind.
    pub fn finite(&self) -> impl Iterator<Item = usize> {
        self.finite.iter().copied()
    }

    /// Adds a constraint. One on a single variable tightens the box, which keeps the normals independent.
    pub fn require(&mut self, inequality: Inequality) {
        let mut used = inequality.normal.iter().enumerate().filter(|(_, weight)| **weight != 0.0);
        match (used.next(), used.next()) {
            (None, _) => {}
            (Some((i, &weight)), None) if weight > 0.0 => self.lower[i] = self.lower[i].max(inequality.bound / weight),
            (Some((i, &weight)), None) => self.upper[i] = self.upper[i].min(inequality.bound / weight),
            _ => self.others.push(inequality),
        }
        self.find_finite();
    }

    /// Raises the lower bound of variable `i` to `x[i]`, so that it counts as on a bound at `x`.
    pub fn hold(&mut self, i: usize, x: &[f64]) {
        self.lower[i] = self.lower[i].max(x[i]);
        self.find_finite();
    }

    /// The number of constraints.
    pub fn constraints(&self) -> usize {
        2 * self.lower.len() + self.others.len()
    }

    /// The product of a constraint's normal with `direction`.
    #[inline]
    pub fn along(&self, constraint: usize, direction: &[f64]) -> f64 {
        let size = self.lower.len();
        match constraint {
            c if c < size => direction[c],
            c if c < 2 * size => -direction[c - size],
            c => dot(&self.others[c - 2 * size].normal, direction),
        }
    }

    /// Writes a constraint's normal, which points into the region.
    pub fn normal(&self, constraint: usize, out: &mut [f64]) {
        let size = self.lower.len();
        out.fill(0.0);
        match constraint {
            c if c < size => out[c] = 1.0,
            c if c < 2 * size => out[c - size] = -1.0,
            c => out.copy_from_slice(&self.others[c - 2 * size].normal),
        }
    }

    /// How far inside a constraint `x` is; negative outside.
    #[inline]
    pub fn slack(&self, constraint: usize, x: &[f64]) -> f64 {
        let size = self.lower.len();
        match constraint {
            c if c < size => x[c] - self.lower[c],
            c if c < 2 * size => self.upper[c - size] - x[c - size],
            c => self.along(c, x) - self.others[c - 2 * size].bound,
        }
    }

    /// The constraints that `x` meets with equality.
    pub fn touching<'a>(&'a self, x: &'a [f64]) -> impl Iterator<Item = usize> + 'a {
        self.finite().filter(|&c| self.slack(c, x) < TOUCHING)
    }

    /// Whether `x` is inside, up to rounding.
    pub fn contains(&self, x: &[f64]) -> bool {
        (0..self.constraints()).all(|c| self.slack(c, x) > -1e-10)
    }

    /// Moves each variable that is outside its bounds, or within rounding of one, onto the bound. Then puts `x`
    /// back on any other constraint that only rounding has broken.
    pub fn clamp(&self, x: &mut [f64]) {
        for ((x, &lower), &upper) in x.iter_mut().zip(&self.lower).zip(&self.upper) {
            if *x < lower + TOUCHING {
                *x = lower;
            } else if *x > upper - TOUCHING {
                *x = upper;
            }
        }
        for (place, Inequality { normal, bound }) in self.others.iter().enumerate() {
            let shortfall = bound - dot(normal, x);
            if shortfall > 0.0 && shortfall < ROUNDING {
                // The variable furthest from its bounds takes up the difference, unless that could break an earlier
                // constraint again.
                let room = |i: usize| (x[i] - self.lower[i]).min(self.upper[i] - x[i]);
                let is_settled = |i: usize| {
                    let mut earlier = self.others[..place].iter().filter(|other| other.normal[i] != 0.0);
                    earlier.any(|other| dot(&other.normal, x) - other.bound < ROUNDING)
                };
                let movable = (0..x.len()).filter(|&i| room(i) * normal[i].abs() > shortfall && !is_settled(i));
                if let Some(i) = movable.max_by(|&i, &j| room(i).total_cmp(&room(j))) {
                    x[i] = 0.0;
                    x[i] = (bound - dot(normal, x)) / normal[i];
                }
            }
        }
    }

    /// An orthonormal basis, as rows, of the directions that keep every constraint touching `x`.
    pub fn face(&self, x: &[f64]) -> Matrix {
        let size = x.len();
        let mut basis: Vec<Vec<f64>> = Vec::with_capacity(size);
        let extend = |basis: &mut Vec<Vec<f64>>, constraint| {
            let mut vector = vec![0.0; size];
            self.normal(constraint, &mut vector);
            for known in basis.iter() {
                let overlap = dot(known, &vector);
                vector.iter_mut().zip(known).for_each(|(v, k)| *v -= overlap * k);
            }
            let length = dot(&vector, &vector).sqrt();
            if length > 1e-6 {
                vector.iter_mut().for_each(|v| *v = if v.abs() < 1e-12 { 0.0 } else { *v / length });
                basis.push(vector);
            }
        };
        self.touching(x).for_each(|constraint| extend(&mut basis, constraint));
        let normals = basis.len();
        // The normals of the lower bounds are the coordinate axes.
        (0..size).for_each(|axis| extend(&mut basis, axis));
        Matrix::from_fn(basis.len() - normals, size, |i, j| basis[normals + i][j])
    }
}
