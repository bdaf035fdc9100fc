#include "stub.h"

using namespace RODOS;
static Semaphore table;

/* rodos-semaphore */

void bad_semaphore_early_return() {
    table.enter(); // expect: rodos-semaphore-never-released
    if (choice()) return;
    table.leave();
}

void ok_semaphore_early_return() {
    table.enter(); // ok: rodos-semaphore-never-released
    if (choice()) { table.leave(); return; }
    table.leave();
}

void bad_semaphore_shared_exit() {
    if (choice()) goto out;
    table.enter();
out:
    table.leave(); // expect: rodos-semaphore-not-held
}

void ok_semaphore_shared_exit() {
    table.enter();
    if (choice()) goto out;
    work();
out:
    table.leave(); // ok: rodos-semaphore-not-held
}

static void semaphore_helper() { table.enter(); work(); table.leave(); }

void ok_semaphore_entered_again() { table.enter(); semaphore_helper(); table.leave(); }

void bad_semaphore_inner_pair_is_no_release() {
    table.enter(); // expect: rodos-semaphore-never-released
    semaphore_helper();
}

void ok_protected_scope() {
    PROTECT_IN_SCOPE(table);
    if (choice()) return;
    semaphore_helper();
}

/* rodos-interrupts */

void bad_interrupts_early_return() {
    hwDisableInterrupts(); // expect: rodos-interrupts-never-left
    if (choice()) return;
    hwEnableInterrupts();
}

void ok_interrupts_early_return() {
    hwDisableInterrupts(); // ok: rodos-interrupts-never-left
    if (choice()) { hwEnableInterrupts(); return; }
    hwEnableInterrupts();
}

void bad_interrupts_left_twice() {
    hwDisableInterrupts();
    if (choice()) hwEnableInterrupts();
    hwEnableInterrupts(); // expect: rodos-interrupts-not-entered
}

void ok_interrupts_nested() {
    hwDisableInterrupts();
    ok_interrupts_early_return();
    hwEnableInterrupts(); // ok: rodos-interrupts-not-entered
}

void bad_interrupts_sleeps() {
    hwDisableInterrupts(); // expect: rodos-interrupts-blocks-inside
    Thread::suspendCallerUntil();
    hwEnableInterrupts();
}

void ok_interrupts_sleeps_afterwards() {
    hwDisableInterrupts(); // ok: rodos-interrupts-blocks-inside
    hwEnableInterrupts();
    Thread::suspendCallerUntil();
}
