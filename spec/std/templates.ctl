// Templates that make the standard rules for your own locks, critical sections and handles.
//
// This file has no rules of its own. Every other pack is built on it.

// A lock that its holder may take again, and must then release as often.
//
//   acquire   takes the lock, waiting for as long as that needs
//   release   gives it back
//   try       takes it only if that is possible soon; say with `returns` when it has
//   blocking  what must not be called while it is held
//   presumed  what `not-held` accepts as taking it, too: an attempt with a result that it never has in
//             practice, such as a positive one where code tests for failure with `< 0`
//   discard   ends the lock's life, if that is allowed while it is held
template reentrant_lock(
    acquire($m), release($m), try($m) = false, blocking?, presumed($m) = false, discard($m) = false,
) {
    let take($m) = acquire($m) | try($m);
    let end($m) = release($m) | discard($m);

    // A lock is taken, and on some path it is not released.
    //
    // The next thread that needs the lock waits for ever. The usual cause is an early return or an
    // error path that skips the release.
    //
    // To mend it, release the lock on the path that the finding shows, or let all paths leave through
    // one exit that does. In C++, use a scope guard.
    rule never-released {
        message "$m is taken and never released";
        after take($m);
        nesting take($m), end($m);
        require AF end($m);
    }

    // A lock is released on a path that does not hold it.
    //
    // That lets a second thread into the code that the lock protects, or corrupts the lock. The usual
    // causes are a shared error exit that is reached before the lock is taken, and a second release.
    //
    // To mend it, release the lock only on the paths that took it. If the function is meant to be called
    // with the lock held, check it together with its callers.
    rule not-held {
        message "$m is released while it is not held";
        severity warning;
        before release($m);
        nesting take($m) | presumed($m), release($m);
        require AF (take($m) | presumed($m));
    }

    // A call that sleeps or waits is made while a lock is held.
    //
    // Every thread that needs the lock is stalled for the whole wait, and for ever if the wait is for one
    // of them.
    //
    // To mend it, release the lock before the call and take it again afterwards.
    rule blocks-while-held {
        message "a blocking call is made while $m is held";
        severity warning;
        after take($m);
        nesting take($m), end($m);
        require A[!blocking W end($m)];
        yields never-released;
    }
}

// A lock that its holder must not take again. The parameters are those of `reentrant_lock`.
template lock(acquire($m), release($m), try($m) = false, blocking?, presumed($m) = false, discard($m) = false) {
    use reentrant_lock(
        acquire($m) = acquire($m), release($m) = release($m), try($m) = try($m),
        blocking = blocking, presumed($m) = presumed($m), discard($m) = discard($m),
    );

    // A lock that is not re-entrant is taken by the thread that already holds it.
    //
    // The thread then waits for itself, for ever. The usual cause is a call to a function that takes the
    // lock on its own.
    //
    // To mend it, release the lock first, or split the callee into a part that takes the lock and a part
    // that expects it.
    rule taken-twice {
        message "$m is taken again while it is held";
        after acquire($m) | try($m);
        require A[!acquire($m) W (release($m) | discard($m))];
        yields never-released;
    }
}

// A pair of calls with no object, such as those that turn interrupts off and on. Pairs may nest.
//
//   enter     starts the section
//   leave     ends it
//   blocking  what must not be called inside it
template section(enter, leave, blocking?) {
    // A critical section is entered, and on some path it is not left.
    //
    // Whatever the section holds off, such as interrupts or other tasks, then stays off for good. A path
    // that stops on purpose, in an idle loop, is not reported.
    //
    // To mend it, leave the section on the path that the finding shows, once for each time it was entered.
    rule never-left {
        message "the section that starts here is never left";
        after enter;
        nesting enter, leave;
        require AF (leave | at_halt);
    }

    // A critical section is left on a path that is not inside one.
    //
    // That upsets the count of nested sections, so that a later section ends too early or never.
    //
    // To mend it, leave the section only on the paths that entered it. If the function is meant to be
    // called inside the section, check it together with its callers.
    rule not-entered {
        message "a section is left that was not entered";
        severity warning;
        before leave;
        nesting enter, leave;
        require AF enter;
    }

    // A call that sleeps or waits is made inside a critical section.
    //
    // What would end the wait cannot run until the section is left. So the system hangs, or it switches
    // tasks and the section protects nothing.
    //
    // To mend it, move the call out of the section.
    rule blocks-inside {
        message "a blocking call is made inside the section that starts here";
        after enter;
        nesting enter, leave;
        require A[!blocking W leave];
        yields never-left;
    }
}

// A switch that does not count, such as a processor's interrupt flag: one `on` undoes any number of `off`.
//
//   off       masks interrupts
//   on        lets them in again, or puts back the state from before
//   blocking  what must not be called meanwhile
template mask(off, on, blocking?) {
    // Interrupts are masked, and on some path they stay so.
    //
    // No handler runs again, nor does a scheduler's tick. A path that stops on purpose, in an idle loop, is not
    // reported.
    //
    // To mend it, unmask them on the path that the finding shows.
    rule never-restored {
        message "interrupts are masked here and never unmasked";
        after off;
        require AF (on | at_halt);
    }

    // A call that sleeps or waits is made while interrupts are masked.
    //
    // The interrupt that would end the wait cannot run, so the system hangs.
    //
    // To mend it, unmask them before the call, or use a delay that only counts cycles.
    rule blocks-inside {
        message "a blocking call is made while interrupts are masked";
        after off;
        require A[!blocking W (on | off)];
        yields never-restored;
    }
}

// A semaphore, which may guard something like a lock, or signal an event from one thread to another.
// Its rules speak only where it is used as a lock: where some path from the take gives it back.
//
//   take      waits for the semaphore; say with `returns` when it has got it
//   give      posts it
//   attempt   is a wait that can time out, whatever its result. A give after one that has failed, such as
//             to cancel a transfer, does not show that the semaphore is a lock.
//   discard   ends the semaphore's life, which may happen while it is taken
//   signal    says, with `made_by` or `used_by`, that the semaphore is no lock
template semaphore(take($s), give($s), attempt($s) = false, discard($s) = false, signal($s) = false) {
    // A semaphore is used as a lock, and on some path it is not given back.
    //
    // Each run of that path uses up one count, until every thread that takes the semaphore waits for ever.
    // A semaphore that no path gives back is taken to be a signal, and is not reported.
    //
    // To mend it, give the semaphore on the path that the finding shows.
    rule not-given-back {
        message "$s is given back on some paths, but not on all";
        severity warning;
        after take($s) & !signal($s);
        provided E[(attempt($s) -> take($s)) U give($s)];
        nesting take($s), give($s) | discard($s);
        require AF (give($s) | discard($s));
    }
}

// A counted reference, such as one that keeps a device powered. One function may get it for another to put, so
// its rules speak only where some path has both calls.
//
//   get       adds a reference; say with `returns` when it has
//   put       drops one
//   presumed  what `not-held` accepts as getting it, too
template reference(get($r), put($r), presumed($r) = false) {
    // A reference is put on some paths, but not on all.
    //
    // The count never gets back to zero, so the object is never freed or powered down. The usual cause is an
    // early return on an error.
    //
    // To mend it, put the reference on the path that the finding shows.
    rule not-put {
        message "the reference to $r is put on some paths, but not on all";
        severity warning;
        after get($r);
        provided EF put($r);
        nesting get($r), put($r);
        require AF put($r);
    }

    // A reference is put on a path that has not got it, while other paths have.
    //
    // That drops another user's reference, so the object is freed or powered down while in use. The usual cause is
    // a shared exit that is reached when the get has failed.
    //
    // To mend it, put the reference only on the paths that got it.
    rule not-held {
        message "a reference to $r is put that is not held";
        severity warning;
        before put($r);
        provided EF get($r);
        nesting get($r) | presumed($r), put($r);
        require AF (get($r) | presumed($r));
    }
}

// A handle that is opened and must be closed once.
//
//   open      makes the handle; say with `returns` when it has
//   close     ends it
//   transfer  hands it to a new owner, who closes it
//   access    needs it to be open
//   reopen    makes a closed handle valid again, with no duty to close it
template handle(open($h), close($h), transfer($h) = false, access($h)?, reopen($h) = false) {
    // A handle is opened, and on some path it is neither closed, returned nor stored.
    //
    // Each run of that path uses up one more, until opening fails. Buffered data may never be written.
    //
    // To mend it, close the handle on the path that the finding shows.
    rule never-closed {
        message "$h is opened and never closed";
        after open($h);
        require AF (close($h) | transfer($h) | escapes($h));
    }

    // A handle is closed, and later closed again.
    //
    // By then it may have been reused, so the second call closes something else or corrupts memory.
    //
    // To mend it, give the handle one owner, or mark it as invalid once it is closed.
    rule closed-twice {
        message "$h is closed here, and again later";
        after close($h);
        require A[!close($h) W (open($h) | reopen($h))];
    }

    // A handle is used after it is closed.
    //
    // The call fails, or acts on whatever has been opened under that handle since.
    //
    // To mend it, close the handle after its last use.
    rule used-after-close {
        message "$h is closed here, and used later";
        after close($h);
        require A[!access($h) W (open($h) | reopen($h))];
    }
}
