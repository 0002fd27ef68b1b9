//! The optimiser's passes by name, and what can be asked of them in the search for a fault.

/// A pass of the optimiser.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pass {
    /// Simplification of the control-flow graph.
    SimplifyCfg,
    /// Promotion of slots to values.
    Mem2Reg,
    /// Global value numbering.
    Gvn,
    /// Dead-code elimination.
    Dce,
    /// Jump threading.
    JumpThreading,
    /// Inlining.
    Inline,
    /// Elimination of dead functions.
    GlobalDce,
    /// Optimisation of statics.
    GlobalOpt,
    /// Elimination of dead and constant arguments.
    DeadArguments,
    /// Tail-recursion elimination and recursive inlining.
    UnrollRecursion,
    /// Conversion of branches to guards.
    FormGuards,
    /// Scalar promotion in loops.
    ScalarPromotion,
    /// Loop rotation.
    LoopRotate,
    /// Loop-invariant code motion.
    Licm,
    /// Value-range propagation.
    Vrp,
    /// Loop versioning.
    LoopVersioning,
    /// Strength reduction.
    StrengthReduce,
    /// Points-to analysis.
    PointsTo,
    /// Argument promotion.
    ArgumentPromotion,
    /// Complete unrolling of loops.
    FullUnroll,
    /// Loop versioning on the overlap of a variable with arrays.
    OverlapVersioning,
    /// Elimination of loads across the turns of a loop.
    LoopLoadElim,
    /// Node splitting, for cycles with several entries.
    NodeSplitting,
    /// Loop interchange.
    LoopInterchange,
    /// Unrolling of an outer loop, and fusion of the inner ones.
    UnrollAndJam,
    /// Marking of the code in a very large program that is not worth the costly passes.
    SeldomRun,
}

impl Pass {
    /// Every pass.
    pub const ALL: &[Self] = &[
        Self::SimplifyCfg,
        Self::Mem2Reg,
        Self::Gvn,
        Self::Dce,
        Self::JumpThreading,
        Self::Inline,
        Self::GlobalDce,
        Self::GlobalOpt,
        Self::DeadArguments,
        Self::UnrollRecursion,
        Self::FormGuards,
        Self::ScalarPromotion,
        Self::LoopRotate,
        Self::Licm,
        Self::Vrp,
        Self::LoopVersioning,
        Self::StrengthReduce,
        Self::PointsTo,
        Self::ArgumentPromotion,
        Self::FullUnroll,
        Self::OverlapVersioning,
        Self::LoopLoadElim,
        Self::NodeSplitting,
        Self::LoopInterchange,
        Self::UnrollAndJam,
        Self::SeldomRun,
    ];

    /// Its name on a command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::SimplifyCfg => "simplify-cfg",
            Self::Mem2Reg => "mem2reg",
            Self::Gvn => "gvn",
            Self::Dce => "dce",
            Self::JumpThreading => "jump-threading",
            Self::Inline => "inline",
            Self::GlobalDce => "global-dce",
            Self::GlobalOpt => "global-opt",
            Self::DeadArguments => "dead-arguments",
            Self::UnrollRecursion => "unroll-recursion",
            Self::FormGuards => "form-guards",
            Self::ScalarPromotion => "scalar-promotion",
            Self::LoopRotate => "loop-rotate",
            Self::Licm => "licm",
            Self::Vrp => "vrp",
            Self::LoopVersioning => "loop-versioning",
            Self::StrengthReduce => "strength-reduce",
            Self::PointsTo => "points-to",
            Self::ArgumentPromotion => "argument-promotion",
            Self::FullUnroll => "full-unroll",
            Self::OverlapVersioning => "overlap-versioning",
            Self::LoopLoadElim => "loop-load-elim",
            Self::NodeSplitting => "node-splitting",
            Self::LoopInterchange => "loop-interchange",
            Self::UnrollAndJam => "unroll-and-jam",
            Self::SeldomRun => "seldom-run",
        }
    }

    /// What it does, in a line.
    pub fn summary(self) -> &'static str {
        match self {
            Self::SimplifyCfg => "Decides constant branches, and merges blocks",
            Self::Mem2Reg => "Takes variables out of storage",
            Self::Gvn => "Folds constants, and reuses computed, loaded and stored values",
            Self::Dce => "Removes instructions that nothing needs",
            Self::JumpThreading => "Bypasses blocks that only test or return what they are given",
            Self::Inline => "Puts copies of functions in the place of calls",
            Self::GlobalDce => "Removes functions that nothing reaches",
            Self::GlobalOpt => "Makes statics constant or local, where all their uses allow",
            Self::DeadArguments => "Removes parameters that are unused or always one constant",
            Self::UnrollRecursion => "Loops tail calls, and copies a small function into itself",
            Self::FormGuards => "Makes a guard of a branch to a run-time error",
            Self::ScalarPromotion => "Keeps a variable from storage in a value through a loop",
            Self::LoopRotate => "Moves a loop's test to its foot",
            Self::Licm => "Moves what a loop does not change to before it",
            Self::Vrp => "Proves subscript and overflow checks needless",
            Self::LoopVersioning => "Makes a loop's subscript checks once, before it",
            Self::StrengthReduce => "Replaces multiplications in subscripts by additions",
            Self::PointsTo => "Finds the objects that each argument can point into",
            Self::ArgumentPromotion => "Passes by value what is given by address and only read",
            Self::FullUnroll => "Writes out every turn of a small loop that turns a few times",
            Self::OverlapVersioning => {
                "Tests once that a loop's arrays miss a variable, and keeps that in a value"
            }
            Self::LoopLoadElim => "Carries a stored value to the next turn's load of it",
            Self::NodeSplitting => "Makes a loop of a cycle that has several entries",
            Self::LoopInterchange => {
                "Exchanges two loops, so that the inner one runs along its arrays"
            }
            Self::UnrollAndJam => "Works out the sums of four outer turns side by side",
            Self::SeldomRun => {
                "Spares the seldom-run code of a very large program the costly passes"
            }
        }
    }

    /// The pass with this [`name`](Self::name).
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|pass| pass.name() == name)
    }
}

/// How the passes are run. The default runs them all.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pipeline {
    /// Whether the verifier runs after every pass, as it always does in a build with debug
    /// assertions. What it finds is a fault of the compiler, and so a panic.
    pub verifies: bool,
    /// A bit for each pass.
    skipped: u64,
}

impl Pipeline {
    /// Leaves a pass out. The program's results stay the same, unless that pass is at fault.
    pub fn skip(&mut self, pass: Pass) {
        self.skipped |= 1 << pass as u32;
    }

    /// Whether the pass is left out.
    pub fn skips(self, pass: Pass) -> bool {
        self.skipped & (1 << pass as u32) != 0
    }
}

/// What [`crate::show_passes`] shows. The default is the user's functions, after every step.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct View {
    /// If any are given: only after these passes.
    pub after: Vec<Pass>,
    /// If any are given: only the functions with these names, in either case.
    pub functions: Vec<String>,
}
