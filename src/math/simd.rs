//! Run-time vector dispatch.
//!
//! A kernel is written once against [`Real`] (one number or eight) or [`Vector`] (always eight, however many
//! registers that takes, so sums are taken in the same order on every processor). `dispatch!` picks the instruction
//! set. Hot code must sit inside [`Real::vectorize`] and be `#[inline(always)]` all the way down: otherwise it is still
//! right, but calls a function for every operation.

use std::marker::PhantomData;
use std::ops::{Add, Div, Mul, Neg, Sub};
use std::sync::atomic::{AtomicU8, Ordering};

use pulp::Simd;

/// Numbers in a [`Vector`].
pub const LANES: usize = 8;

/// One number, or several that are worked on in step.
pub trait Real:
    'static + Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self> + Neg<Output = Self>
{
    /// True if the type is held in vector registers. Only then is a kernel worth compiling again for a special case.
    const IS_NATIVE: bool;

    /// Runs `kernel` compiled for this type's instruction set.
    fn vectorize<T>(kernel: impl FnOnce() -> T) -> T;
    /// The same value in every lane.
    fn splat(value: f64) -> Self;
    /// `self * a + b`, fused where the hardware can.
    fn fma(self, a: Self, b: Self) -> Self;
    /// `b - self * a`, fused where the hardware can.
    fn fnma(self, a: Self, b: Self) -> Self;
    /// Square root.
    fn sqrt(self) -> Self;
    /// Absolute value.
    fn abs(self) -> Self;
    /// `yes` in the lanes where `self < bound`, and `no` in the others, NaN included.
    fn if_below(self, bound: Self, yes: Self, no: Self) -> Self;
    /// Applies `change` to the bits of each lane.
    fn map_bits(self, change: impl Fn(u64) -> u64) -> Self;
    /// The sum of the lanes.
    fn total(self) -> f64;
    /// Whether any lane exceeds `bound`.
    fn any_above(self, bound: f64) -> bool;
}

/// Eight numbers in vector registers.
pub trait Vector: Real {
    /// Loads the lanes.
    fn load(lanes: [f64; LANES]) -> Self;
    /// The lanes as an array.
    fn lanes(self) -> [f64; LANES];
    /// `a * b + c` on plain numbers, fused if this instruction set can.
    fn scalar_fma(a: f64, b: f64, c: f64) -> f64;

    /// Entry `i` of each of up to eight points. The last point fills any spare lanes.
    #[inline(always)]
    fn across(points: &[Vec<f64>], i: usize) -> Self {
        Self::load(std::array::from_fn(|lane| points[lane.min(points.len() - 1)][i]))
    }

    /// Loads the first eight of `values`.
    #[inline(always)]
    fn read(values: &[f64]) -> Self {
        let mut lanes = [0.0; LANES];
        lanes.copy_from_slice(&values[..LANES]);
        Self::load(lanes)
    }
}

impl Real for f64 {
    const IS_NATIVE: bool = false;

    #[inline(always)]
    fn vectorize<T>(kernel: impl FnOnce() -> T) -> T {
        kernel()
    }
    #[inline(always)]
    fn splat(value: f64) -> Self {
        value
    }
    #[inline(always)]
    fn fma(self, a: Self, b: Self) -> Self {
        self * a + b
    }
    #[inline(always)]
    fn fnma(self, a: Self, b: Self) -> Self {
        b - self * a
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        f64::sqrt(self)
    }
    #[inline(always)]
    fn abs(self) -> Self {
        f64::abs(self)
    }
    #[inline(always)]
    fn if_below(self, bound: Self, yes: Self, no: Self) -> Self {
        if self < bound { yes } else { no }
    }
    #[inline(always)]
    fn map_bits(self, change: impl Fn(u64) -> u64) -> Self {
        f64::from_bits(change(self.to_bits()))
    }
    #[inline(always)]
    fn total(self) -> f64 {
        self
    }
    #[inline(always)]
    fn any_above(self, bound: f64) -> bool {
        self > bound
    }
}

/// An instruction set whose proof of presence can be had without passing it around.
pub(crate) trait InstructionSet: Simd {
    const FUSED: bool;
    fn token() -> Self;
}

impl InstructionSet for pulp::Scalar {
    const FUSED: bool = false;
    #[inline(always)]
    fn token() -> Self {
        pulp::Scalar::new()
    }
}

macro_rules! instruction_set {
    ($arch:literal, $alias:ident, $token:ty, $registers:literal) => {
        #[cfg(target_arch = $arch)]
        pub(crate) type $alias = Wide<$token, $registers>;

        #[cfg(target_arch = $arch)]
        #[allow(unsafe_code)]
        impl InstructionSet for $token {
            const FUSED: bool = true;
            #[inline(always)]
            fn token() -> Self {
                // SAFETY: the alias is private to the crate and is named only by `dispatch!`, after `Level::current`
                // has found the instructions on this processor.
                unsafe { <$token>::new_unchecked() }
            }
        }
    };
}

pub(crate) type Portable = Wide<pulp::Scalar, LANES>;
instruction_set!("x86_64", Avx2, pulp::x86::V3, 2);
instruction_set!("x86_64", Avx512, pulp::x86::V4, 1);
instruction_set!("aarch64", Neon, pulp::aarch64::Neon, 4);

/// Eight lanes held in `N` registers of the instruction set `S`.
#[derive(Clone, Copy)]
#[repr(align(64))] // A store across two cache lines costs several times as much.
pub(crate) struct Wide<S: InstructionSet, const N: usize>([S::f64s; N], PhantomData<S>);

/// Evaluates `$body` for each register `$i`. A closure here could be compiled without the instruction set.
macro_rules! per_register {
    ($first:expr, |$simd:ident, $i:ident| $body:expr) => {{
        let $simd = S::token();
        let mut out = $first;
        let mut $i = 0;
        while $i < N {
            out.0[$i] = $body;
            $i += 1;
        }
        out
    }};
}

macro_rules! operator {
    ($name:ident, $method:ident, $instruction:ident) => {
        impl<S: InstructionSet, const N: usize> $name for Wide<S, N> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                per_register!(self, |simd, i| simd.$instruction(self.0[i], other.0[i]))
            }
        }
    };
}

operator!(Add, add, add_f64s);
operator!(Sub, sub, sub_f64s);
operator!(Mul, mul, mul_f64s);
operator!(Div, div, div_f64s);

impl<S: InstructionSet, const N: usize> Neg for Wide<S, N> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        per_register!(self, |simd, i| simd.neg_f64s(self.0[i]))
    }
}

struct Kernel<F>(F);

impl<T, F: FnOnce() -> T> pulp::WithSimd for Kernel<F> {
    type Output = T;
    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> T {
        (self.0)()
    }
}

impl<S: InstructionSet, const N: usize> Real for Wide<S, N> {
    const IS_NATIVE: bool = N < LANES;

    #[inline(always)]
    fn vectorize<T>(kernel: impl FnOnce() -> T) -> T {
        S::token().vectorize(Kernel(kernel))
    }
    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self([S::token().splat_f64s(value); N], PhantomData)
    }
    #[inline(always)]
    fn fma(self, a: Self, b: Self) -> Self {
        per_register!(self, |simd, i| simd.mul_add_e_f64s(self.0[i], a.0[i], b.0[i]))
    }
    #[inline(always)]
    fn fnma(self, a: Self, b: Self) -> Self {
        per_register!(self, |simd, i| simd.negate_mul_add_e_f64s(self.0[i], a.0[i], b.0[i]))
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        per_register!(self, |simd, i| simd.sqrt_f64s(self.0[i]))
    }
    #[inline(always)]
    fn abs(self) -> Self {
        per_register!(self, |simd, i| simd.abs_f64s(self.0[i]))
    }
    #[inline(always)]
    fn if_below(self, bound: Self, yes: Self, no: Self) -> Self {
        per_register!(self, |simd, i| simd.select_f64s(simd.less_than_f64s(self.0[i], bound.0[i]), yes.0[i], no.0[i]))
    }
    #[inline(always)]
    fn map_bits(self, change: impl Fn(u64) -> u64) -> Self {
        let mut bits: [u64; LANES] = bytemuck::cast(self.0);
        for lane in &mut bits {
            *lane = change(*lane);
        }
        Self(bytemuck::cast(bits), PhantomData)
    }
    #[inline(always)]
    fn total(self) -> f64 {
        // If the compiler sees the lanes taken apart, it keeps them apart in the loop that summed them.
        let [a, b, c, d, e, f, g, h] = std::hint::black_box(self).lanes();
        ((a + e) + (c + g)) + ((b + f) + (d + h))
    }
    #[inline(always)]
    fn any_above(self, bound: f64) -> bool {
        self.lanes().iter().fold(false, |any, &lane| any | (lane > bound))
    }
}

impl<S: InstructionSet, const N: usize> Vector for Wide<S, N> {
    #[inline(always)]
    fn load(lanes: [f64; LANES]) -> Self {
        Self(bytemuck::cast(lanes), PhantomData)
    }
    #[inline(always)]
    fn lanes(self) -> [f64; LANES] {
        bytemuck::cast(self.0)
    }
    #[inline(always)]
    fn scalar_fma(a: f64, b: f64, c: f64) -> f64 {
        if S::FUSED { a.mul_add(b, c) } else { a * b + c }
    }
}

/// The instruction sets that kernels are compiled for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    /// Whatever the build target guarantees.
    Portable = 1,
    /// AVX2 with FMA on x86-64, NEON on AArch64.
    Standard = 2,
    /// AVX-512.
    Avx512 = 3,
}

impl Level {
    /// The best level this processor has, unless `POLARS_TSA_SIMD` asks for `portable` or `avx2`.
    pub fn current() -> Self {
        // Not a `OnceLock`, which a fork could leave locked.
        static FOUND: AtomicU8 = AtomicU8::new(0);
        match FOUND.load(Ordering::Relaxed) {
            1 => Self::Portable,
            2 => Self::Standard,
            3 => Self::Avx512,
            _ => {
                let level = Self::detect();
                FOUND.store(level as u8, Ordering::Relaxed);
                level
            }
        }
    }

    fn detect() -> Self {
        let wanted = std::env::var("POLARS_TSA_SIMD").unwrap_or_default();
        if wanted == "portable" {
            return Self::Portable;
        }
        #[cfg(target_arch = "x86_64")]
        if wanted != "avx2" && pulp::x86::V4::is_available() {
            return Self::Avx512;
        } else if pulp::x86::V3::is_available() {
            return Self::Standard;
        }
        #[cfg(target_arch = "aarch64")]
        if pulp::aarch64::Neon::is_available() {
            return Self::Standard;
        }
        Self::Portable
    }

    /// The instruction set's usual name.
    pub fn name(self) -> &'static str {
        match self {
            Self::Portable => "portable",
            Self::Standard if cfg!(target_arch = "aarch64") => "neon",
            Self::Standard => "avx2",
            Self::Avx512 => "avx512",
        }
    }
}

/// `dispatch!(V => kernel::<V>(arguments))` evaluates the expression with `V` the best [`Vector`] available.
macro_rules! dispatch {
    ($vector:ident => $call:expr) => {
        match $crate::math::simd::Level::current() {
            #[cfg(target_arch = "x86_64")]
            $crate::math::simd::Level::Avx512 => {
                type $vector = $crate::math::simd::Avx512;
                $call
            }
            #[cfg(target_arch = "x86_64")]
            $crate::math::simd::Level::Standard => {
                type $vector = $crate::math::simd::Avx2;
                $call
            }
            #[cfg(target_arch = "aarch64")]
            $crate::math::simd::Level::Standard => {
                type $vector = $crate::math::simd::Neon;
                $call
            }
            _ => {
                type $vector = $crate::math::simd::Portable;
                $call
            }
        }
    };
}

/// `vectorized!(R, expression)` compiles the expression for the instruction set of the [`Real`] type `R`.
macro_rules! vectorized {
    ($real:ty, $body:expr) => {
        <$real as $crate::math::simd::Real>::vectorize(
            #[inline(always)]
            || $body,
        )
    };
}

pub(crate) use dispatch;
pub(crate) use vectorized;
