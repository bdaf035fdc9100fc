//! Every [`Assumption`], with the words in which a user meets it.

use super::Assumptions;

macro_rules! catalog {
    ($($variant:ident $name:literal $claim:literal $advice:literal)*) => {
        /// Something that a verdict may rest on, and that the code does not show.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Assumption {
            $(#[doc = $claim] $variant,)*
        }

        impl Assumption {
            /// All of them, in the order in which they are declared.
            pub const ALL: &[Assumption] = &[$(Assumption::$variant),*];

            /// Its name in reports and for `--explain`. Users' scripts rely on it.
            pub fn name(self) -> &'static str {
                match self { $(Assumption::$variant => $name,)* }
            }

            /// What is assumed, as a clause.
            pub fn claim(self) -> &'static str {
                match self { $(Assumption::$variant => $claim,)* }
            }

            /// What it can hide, and how to do without it.
            pub fn advice(self) -> &'static str {
                match self { $(Assumption::$variant => $advice,)* }
            }
        }
    };
}

catalog! {
    UnseenWrites "unseen-code-writes-nothing"
    "a function with no body leaves alone the memory that it can reach"
    "A flag that is tested before and after such a call is taken to fall the same way. If the call changes it, a take \
     and its release no longer pair up. To do without this, copy the flag to a local variable, pass a pointer to \
     const, or add the function's source to the run."

    OtherThreads "no-other-thread-writes"
    "no other thread or interrupt changes a variable between two uses of it"
    "Another entry point of the checked code writes the variable, and might do so during a take, a release or a call \
     with no body. To do without this, read the variable once, into a local one."

    CheckedCallers "checked-callers-only"
    "a function that others can call gets only the combinations of inputs that its checked callers give it"
    "Some combination breaks the rule, but no call in the run has it. To do without this, make the function static, \
     or make it right for every combination."

    ObjectsDiffer "objects-differ"
    "two pointers to the same kind of object lead to different objects"
    "The checked code could make them equal, and the rule would then fail: a lock would be taken twice, or a write \
     through one would change a flag that is read through the other."

    InitialValue "initial-value"
    "a global that the checked code never writes keeps its initial value"
    "Code outside the run can name the variable and set it. To do without this, make it static or const."

    KnownTargets "known-targets-only"
    "a weak function, a virtual method or a function pointer runs one of the bodies that are in the run"
    "Code outside the run may supply another body, with another result. To check that one, add its source to the run."

    TypeGuess "type-is-no-target"
    "a function pointer that the checked code never fills runs no function merely for having its type"
    "Some function of that type would break the rule, but nothing shows that it gets into this pointer. To check it, \
     add the code that sets the pointer to the run."

    IgnoredResult "ignored-result-succeeds"
    "a call whose result is ignored meets the rule's `returns` condition"
    "If a take with a timeout fails, the code goes on without the lock, and releases it all the same. To do without \
     this, test the result."

    SameAnswer "same-answer"
    "two calls that only fetch or compare something give the same result for the same arguments"
    "This is said of a function with no body that fetches the rule's object on the spot, of one that only reads a \
     pointer by `asm`, and of `strcmp` and its kin. To do without it, keep the first result in a variable."

    LoopsPairUp "loops-pair-up"
    "a loop that releases the elements of an array or a list meets those that another loop took"
    "The later passes of the two loops are not compared one by one, so a bound that is off by one goes unseen."

    Wrapper "wrapper-has-a-caller"
    "a function that only takes, or only releases, is used together with its counterpart"
    "Neither has a caller in the run, so nothing shows how they are used. To check that, add their callers to the run."

    ZeroedBlock "zeroed-allocation"
    "a function that allocates zeros, such as `calloc`, gives a block whose fields are still zero"
    "A spec declares it, perhaps by a name with `*`. A field of the block is taken to be zero until it is written or \
     handed on."

    NewHandles "new-handles"
    "code that is not followed puts new handles where it may write"
    "A handle that is read from there afterwards is taken not to be the one that was closed before."

    ErrnoIsSet "errno-is-set"
    "`errno` is positive where it is read for the cause of a failure"
    "So `return -errno` is taken to report an error. It is not assumed in a function that clears `errno` or compares \
     it with 0."

    EnumInRange "enum-in-range"
    "a `switch` with a `case` for each enumerator takes one of them"
    "A value from outside the enumeration would pass all cases by. To do without this, give the `switch` a `default` \
     that meets the rule or halts."

    ErrorCodes "error-codes-fit"
    "an `int` in a pointer is an error code or 0, and a `long` that is cut to an `int` fits"
    "This is how the results of `ERR_PTR` and `PTR_ERR` are followed. A value out of that range could take another arm \
     of a later test."

    NoThrow "unseen-code-does-not-throw"
    "outside a `try`, a C++ function with no body throws nothing"
    "An exception would leave the function with the rule unmet. To do without this, use a scope guard or declare the \
     function `noexcept`. `--exceptions all` reports such paths."

    StillHeld "object-is-still-held"
    "no call that the rule leaves unnamed gives the object back before the code asks who holds it"
    "A declaration gives a result `between` two calls, and the rule knows only some of the calls that end that stretch. \
     To do without this, write one declaration for each kind of object, with the rule's own calls."

    WaitEnds "wait-ends"
    "an endless loop that waits with the object, as on a condition variable, does not wait for ever"
    "Some of its passes give the object back, and the others are taken not to go on without end."

    LoopHalts "endless-loop-is-a-halt"
    "an endless loop that is entered with interrupts off, and that calls other code, is there to stop the program"
    "It may blink a light after a fatal error. But if it is the program's main loop, then nothing has turned the \
     interrupts on again. To do without this, declare the function that stops the program with `halts`."

    CalleeKeepsValues "skipped-callee-writes-nothing"
    "code that is too large to follow leaves alone a pointer to the object, or a flag that guards its release"
    "That code does write such a field, but probably of another object. To do without this, copy the value to a local \
     variable."

    CalleeKeepsHandle "skipped-callee-keeps-handle"
    "a callee that is too large to follow keeps a handle that it may store or close"
    "If it does so on some paths only, the handle is lost on the others."

    CalleeIsBalanced "skipped-callee-is-balanced"
    "a large callee that seems to release as often as it takes does so on every path"
    "Its own takes and releases are checked at their own roots. What can go unseen is a path on which it releases its \
     caller's object."

    DistantObjects "distant-objects-differ"
    "a pointer several calls down, of which the callers know nothing, does not lead to the watched object"
    "A second take, or an early release, by way of such a pointer goes unseen."

    DispatchWrites "wide-dispatch-writes-nothing"
    "a call with many possible targets, inside a callee that is not followed, writes no flag that is tested"
    "One of the targets does write such a field, but perhaps of another object."

    LostPointer "lost-pointer-is-the-same"
    "a pointer that could not be followed leads to the watched object, if it is to the same kind of member"
    "A release of another object of that kind would be taken for the one that the rule waits for."

    WitnessIsFeasible "witness-is-feasible"
    "the path by which a rule with `E` or `possibly` holds can be taken"
    "The code is too large to follow all its values, so the tests on that path may contradict each other."

    MadeUp "made-up-declarations"
    "what a file lacks is declared as the file's own uses of it suggest"
    "A header is missing, or the file has errors. A macro that nothing defines is taken for a function, so a `return` \
     in it goes unseen, and constants that are named alike are taken to differ. To do without this, give the run the \
     missing headers and macros."

    CallDepth "call-depth-bound"
    "deeper levels of a recursion, or of a large cycle of calls, break no rule that the first ones keep"
    "`--unroll` follows more levels of a recursion. In a large cycle of calls, the bound is fixed."

    LoopBound "loop-bound"
    "later passes of a loop break no rule that the first ones keep"
    "The loop's state had not begun to repeat when the walk left it. `--unroll` follows more passes."

    NestingBound "nesting-bound"
    "pairs that nest deeper than are counted are balanced too"
    "A fault that shows only when the object is held many times over goes unseen."
}

impl Assumption {
    /// The one with this name.
    pub fn named(name: &str) -> Option<Assumption> {
        Assumption::ALL.iter().copied().find(|what| what.name() == name)
    }
}

impl Assumptions {
    /// Those that only save work, so that a more exact walk may do without them or find the failure that they hide.
    pub const SHORTCUTS: Assumptions = Assumptions::of(&[
        Assumption::CalleeKeepsValues,
        Assumption::CalleeKeepsHandle,
        Assumption::CalleeIsBalanced,
        Assumption::DistantObjects,
        Assumption::LostPointer,
        Assumption::LoopBound,
        Assumption::NestingBound,
    ]);
}
