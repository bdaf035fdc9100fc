// The two ways to misuse a semaphore that is not re-entrant.

let enter($s) = call $s.Semaphore::enter();
let leave($s) = call $s.Semaphore::leave();

// A semaphore is entered, and on some path it is never left.
//
// The next thread that enters it waits for ever.
//
// To mend it, leave the semaphore on every way out, or use a guard object.
rule never-left {
    message "$s is entered and never left";
    after enter($s);
    nesting enter($s), leave($s);
    require AF leave($s);
}

// A thread enters a semaphore that it is already inside.
//
// It then waits for itself.
//
// To mend it, call a variant of the inner function that expects the semaphore to be entered.
rule entered-twice {
    message "$s is entered again before it is left";
    after enter($s);
    require A[!enter($s) W leave($s)];
    yields never-left;
}
