// RODOS: semaphores, and sections with interrupts disabled.

import "std/templates";

// Many libraries have a class called Semaphore.
evidence include "rodos.h", include "rodos-*.h", call RODOS::*, call RODOS::*::*, call PROTECT_IN_SCOPE;

let rodos_suspends = call Thread::suspendCallerUntil(...) | call Thread::suspendUntilNextBeat()
                   | call AT(_) | call AT_UTC(_);

// This is about RODOS::Semaphore, which its owner may enter again and must then leave as often.
// PROTECT_IN_SCOPE(semaphore) leaves it on every way out of a scope.
use reentrant_lock(
    acquire($m) = call $m.Semaphore::enter(),
    release($m) = call $m.Semaphore::leave(),
) as rodos-semaphore;

// This is about the code between hwDisableInterrupts() and hwEnableInterrupts().
use section(
    enter    = call hwDisableInterrupts(),
    leave    = call hwEnableInterrupts(),
    blocking = rodos_suspends | call Semaphore::enter(),
) as rodos-interrupts;
