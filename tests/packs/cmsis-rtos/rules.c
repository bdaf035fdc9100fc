#include "stub.h"

extern osMutexId mutex, recursive;
extern osSemaphoreId semaphore;
extern osMessageQId queue;

/* cmsis1-mutex */

void bad_mutex_early_return(void) {
    if (osMutexWait(mutex, 10) != osOK) return; // expect: cmsis1-mutex-never-released
    if (choice()) return;
    osMutexRelease(mutex);
}

void ok_mutex_early_return(void) {
    if (osMutexWait(mutex, 10) != osOK) return; // ok: cmsis1-mutex-never-released
    if (choice()) { osMutexRelease(mutex); return; }
    osMutexRelease(mutex);
}

void bad_mutex_ended_twice(void) {
    if (osMutexWait(mutex, 10) != osOK) return;
    if (choice()) osMutexRelease(mutex);
    osMutexRelease(mutex); // expect: cmsis1-mutex-not-held
}

void ok_mutex_ended_once(void) {
    if (osMutexWait(mutex, 10) != osOK) return;
    if (choice()) work();
    osMutexRelease(mutex); // ok: cmsis1-mutex-not-held
}

void bad_mutex_twice(void) {
    osMutexWait(mutex, osWaitForever); // expect: cmsis1-mutex-taken-twice
    osMutexWait(mutex, osWaitForever);
    osMutexRelease(mutex);
    osMutexRelease(mutex);
}

void ok_mutex_in_turn(void) {
    osMutexWait(mutex, osWaitForever); // ok: cmsis1-mutex-taken-twice
    osMutexRelease(mutex);
    osMutexWait(mutex, osWaitForever);
    osMutexRelease(mutex);
}

/* cmsis1-recursive-mutex */

void bad_recursive_early_return(void) {
    if (osRecursiveMutexWait(recursive, 10) != osOK) return; // expect: cmsis1-recursive-mutex-never-released
    if (choice()) return;
    osRecursiveMutexRelease(recursive);
}

void ok_recursive_early_return(void) {
    if (osRecursiveMutexWait(recursive, 10) != osOK) return; // ok: cmsis1-recursive-mutex-never-released
    if (choice()) { osRecursiveMutexRelease(recursive); return; }
    osRecursiveMutexRelease(recursive);
}

void bad_recursive_ended_twice(void) {
    if (osRecursiveMutexWait(recursive, 10) != osOK) return;
    if (choice()) osRecursiveMutexRelease(recursive);
    osRecursiveMutexRelease(recursive); // expect: cmsis1-recursive-mutex-not-held
}

void ok_recursive_ended_once(void) {
    if (osRecursiveMutexWait(recursive, 10) != osOK) return;
    if (choice()) work();
    osRecursiveMutexRelease(recursive); // ok: cmsis1-recursive-mutex-not-held
}

void ok_recursive_nested(void) {
    if (osRecursiveMutexWait(recursive, 10) != osOK) return;
    ok_recursive_early_return();
    osRecursiveMutexRelease(recursive);
}

/* cmsis1-semaphore */

void bad_semaphore_early_return(void) {
    if (osSemaphoreWait(semaphore, 10) != osOK) return; // expect: cmsis1-semaphore-not-given-back
    if (choice()) return;
    osSemaphoreRelease(semaphore);
}

void ok_semaphore_early_return(void) {
    if (osSemaphoreWait(semaphore, 10) != osOK) return; // ok: cmsis1-semaphore-not-given-back
    if (choice()) { osSemaphoreRelease(semaphore); return; }
    osSemaphoreRelease(semaphore);
}

/* cmsis1-scheduler */

void bad_suspended_early_return(void) {
    osThreadSuspendAll(); // expect: cmsis1-scheduler-never-left
    if (choice()) return;
    osThreadResumeAll();
}

void ok_suspended_early_return(void) {
    osThreadSuspendAll(); // ok: cmsis1-scheduler-never-left
    if (choice()) { osThreadResumeAll(); return; }
    osThreadResumeAll();
}

void bad_suspended_ended_twice(void) {
    osThreadSuspendAll();
    if (choice()) osThreadResumeAll();
    osThreadResumeAll(); // expect: cmsis1-scheduler-not-entered
}

void ok_suspended_ended_once(void) {
    osThreadSuspendAll();
    if (choice()) work();
    osThreadResumeAll(); // ok: cmsis1-scheduler-not-entered
}

void ok_suspended_nested(void) {
    osThreadSuspendAll();
    ok_suspended_early_return();
    osThreadResumeAll();
}

void bad_suspended_blocks(void) {
    osThreadSuspendAll(); // expect: cmsis1-scheduler-blocks-inside
    osDelay(1);
    osThreadResumeAll();
}

void ok_suspended_blocks_afterwards(void) {
    osThreadSuspendAll(); // ok: cmsis1-scheduler-blocks-inside
    osThreadResumeAll();
    osDelay(1);
}

/* cmsis1-thread-call-in-interrupt */

void BAD_UART_IRQHandler(void) { osDelay(1); } // expect: cmsis1-thread-call-in-interrupt
void OK_UART_IRQHandler(void) { osMessagePut(queue, 1, 0); } // ok: cmsis1-thread-call-in-interrupt

/* cmsis1-blocks-in-timer */

static void bad_expired(const void *argument) { osMessagePut(queue, 1, 10); } // expect: cmsis1-blocks-in-timer
static void ok_expired(const void *argument) { osMessagePut(queue, 1, 0); } // ok: cmsis1-blocks-in-timer

void make_timers(void) {
    osTimerDef(first, bad_expired);
    osTimerDef(second, ok_expired);
    osTimerCreate(osTimer(first), 0, 0);
    osTimerCreate(osTimer(second), 0, 0);
}
