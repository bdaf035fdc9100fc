#include "stub.h"

extern osMutexId_t mutex;
extern osSemaphoreId_t semaphore;
extern osMessageQueueId_t queue;

/* cmsis-mutex */

void bad_mutex_early_return(void) {
    osMutexAcquire(mutex, osWaitForever); // expect: cmsis-mutex-never-released
    if (choice()) return;
    osMutexRelease(mutex);
}

void ok_mutex_early_return(void) {
    osMutexAcquire(mutex, osWaitForever); // ok: cmsis-mutex-never-released
    if (choice()) { osMutexRelease(mutex); return; }
    osMutexRelease(mutex);
}

void bad_mutex_shared_exit(void) {
    if (choice()) goto out;
    osMutexAcquire(mutex, osWaitForever);
out:
    osMutexRelease(mutex); // expect: cmsis-mutex-not-held
}

void ok_mutex_shared_exit(void) {
    osMutexAcquire(mutex, osWaitForever);
    if (choice()) goto out;
    work();
out:
    osMutexRelease(mutex); // ok: cmsis-mutex-not-held
}

static void mutex_helper(void) { osMutexAcquire(mutex, osWaitForever); work(); osMutexRelease(mutex); }

void bad_mutex_helper_inside(void) {
    osMutexAcquire(mutex, osWaitForever); // expect: cmsis-mutex-taken-twice
    mutex_helper();
    osMutexRelease(mutex);
}

void ok_mutex_helper_afterwards(void) {
    osMutexAcquire(mutex, osWaitForever); // ok: cmsis-mutex-taken-twice
    osMutexRelease(mutex);
    mutex_helper();
}

void bad_mutex_try(void) {
    if (osMutexAcquire(mutex, 0) == osOK) work(); // expect: cmsis-mutex-never-released
}

void ok_mutex_try(void) {
    if (osMutexAcquire(mutex, 0) == osOK) osMutexRelease(mutex);
}

/* cmsis-semaphore */

void bad_semaphore_early_return(void) {
    osSemaphoreAcquire(semaphore, osWaitForever); // expect: cmsis-semaphore-not-given-back
    if (choice()) return;
    osSemaphoreRelease(semaphore);
}

void ok_semaphore_not_got(void) {
    if (osSemaphoreAcquire(semaphore, 5) != osOK) return; // ok: cmsis-semaphore-not-given-back
    work();
    osSemaphoreRelease(semaphore);
}

void ok_semaphore_signals(void) { osSemaphoreRelease(semaphore); }
void ok_semaphore_awaited_once(void) { osSemaphoreAcquire(semaphore, osWaitForever); work(); }
void ok_semaphore_awaited_for_ever(void) { for (;;) { osSemaphoreAcquire(semaphore, osWaitForever); work(); } }

/* cmsis-kernel */

void bad_kernel_early_return(void) {
    int state = osKernelLock(); // expect: cmsis-kernel-never-unlocked
    if (choice()) return;
    osKernelRestoreLock(state);
}

void ok_kernel_restored(void) {
    int state = osKernelLock(); // ok: cmsis-kernel-never-unlocked
    work();
    osKernelRestoreLock(state);
}

void ok_kernel_unlocked_if_it_was_so(void) {
    int was_locked = osKernelLock();
    ok_kernel_restored();
    if (!was_locked) osKernelUnlock();
}

void bad_kernel_delays(void) {
    osKernelLock(); // expect: cmsis-kernel-blocks-while-locked
    ok_kernel_restored();
    osDelay(1);
    osKernelUnlock();
}

void ok_kernel_delays_afterwards(void) {
    osKernelLock(); // ok: cmsis-kernel-blocks-while-locked
    osMessageQueuePut(queue, "", 0, 0);
    osKernelUnlock();
    osDelay(1);
}

/* cmsis-thread-call-in-interrupt */

static void post(unsigned time) { osMessageQueuePut(queue, "", 0, time); } // expect: cmsis-thread-call-in-interrupt

void BAD_UART_IRQHandler(void) { post(10); }
void OK_UART_IRQHandler(void) { post(0); osSemaphoreRelease(semaphore); } // ok: cmsis-thread-call-in-interrupt
