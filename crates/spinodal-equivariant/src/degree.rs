//! Loops over the components of a degree, which are straight code where the degree is a constant.

use pulp::Simd;

use crate::angular::{MAX_COMPONENTS, components};

/// The components of one degree, for one vector of channels. With a [`Fixed`] degree they live in
/// registers, and the unused ones cost nothing.
pub(crate) type Components<S> = [<S as Simd>::f32s; MAX_COMPONENTS];

/// −0 + x is x for every x, so the compiler drops the first addition of a sum that starts here.
#[inline(always)]
pub(crate) fn empty_sums<S: Simd>(simd: S) -> Components<S> {
    [simd.splat_f32s(-0.0); MAX_COMPONENTS]
}

pub(crate) trait Degree: Copy {
    fn get(self) -> usize;

    fn for_each(self, visit: impl FnMut(usize));

    #[inline(always)]
    fn size(self) -> usize {
        components(self.get())
    }
}

impl Degree for usize {
    #[inline(always)]
    fn get(self) -> usize {
        self
    }

    #[inline(always)]
    fn for_each(self, mut visit: impl FnMut(usize)) {
        for m in 0..self.size() {
            visit(m);
        }
    }
}

/// A degree up to three.
#[derive(Clone, Copy)]
pub(crate) struct Fixed<const L: usize>;

impl<const L: usize> Degree for Fixed<L> {
    #[inline(always)]
    fn get(self) -> usize {
        L
    }

    #[inline(always)]
    fn for_each(self, mut visit: impl FnMut(usize)) {
        macro_rules! unroll {
            ($($m:literal)*) => { $(if const { $m < components(L) } { visit($m); })* };
        }
        unroll!(0 1 2 3 4 5 6);
    }
}

/// `for m in components of the degree`, with the body forced inline.
macro_rules! each {
    ($m:ident in $degree:expr => $body:expr) => {
        $degree.for_each(
            #[inline(always)]
            |$m| $body,
        )
    };
}
pub(crate) use each;
