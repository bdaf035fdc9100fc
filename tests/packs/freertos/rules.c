#include "stub.h"

extern SemaphoreHandle_t semaphore, recursive, event;
extern QueueHandle_t queue;

/* freertos-semaphore */

void bad_semaphore_early_return(void) {
    xSemaphoreTake(semaphore, portMAX_DELAY); // expect: freertos-semaphore-not-given-back
    if (choice()) return;
    xSemaphoreGive(semaphore);
}

void ok_semaphore_not_got(void) {
    if (xSemaphoreTake(semaphore, 10) != pdTRUE) return; // ok: freertos-semaphore-not-given-back
    work();
    xSemaphoreGive(semaphore);
}

void ok_semaphore_signals(void) { xSemaphoreGive(semaphore); }
void ok_semaphore_awaited_for_ever(void) { for (;;) { xSemaphoreTake(semaphore, portMAX_DELAY); work(); } }

void bad_semaphore_kept(void) {
    xSemaphoreTake(semaphore, portMAX_DELAY); // expect: freertos-semaphore-never-given
    work();
}

/* Without a caller it would be taken for a wrapper, with `ok_semaphore_signals` as its counterpart. */
int main(void) { bad_semaphore_kept(); }

static void semaphore_helper(void) {
    if (xSemaphoreTake(semaphore, 10)) xSemaphoreGive(semaphore); // ok: freertos-semaphore-never-given
}

void bad_semaphore_helper_inside(void) {
    xSemaphoreTake(semaphore, portMAX_DELAY); // expect: freertos-semaphore-taken-twice
    semaphore_helper();
    xSemaphoreGive(semaphore);
}

void ok_semaphore_helper_afterwards(void) {
    xSemaphoreTake(semaphore, portMAX_DELAY); // ok: freertos-semaphore-taken-twice
    xSemaphoreGive(semaphore);
    semaphore_helper();
}

void ok_semaphore_drained(void) { xSemaphoreTake(semaphore, 0); }

/* freertos-recursive-mutex */

void bad_recursive_early_return(void) {
    xSemaphoreTakeRecursive(recursive, 10); // expect: freertos-recursive-mutex-never-released
    if (choice()) return;
    xSemaphoreGiveRecursive(recursive);
}

void ok_recursive_early_return(void) {
    xSemaphoreTakeRecursive(recursive, 10); // ok: freertos-recursive-mutex-never-released
    if (choice()) { xSemaphoreGiveRecursive(recursive); return; }
    xSemaphoreGiveRecursive(recursive);
}

void ok_deleted_while_held(void) {
    xSemaphoreTakeRecursive(recursive, 10); // ok: freertos-recursive-mutex-never-released
    xSemaphoreTake(semaphore, portMAX_DELAY); // ok: freertos-semaphore-not-given-back
    if (choice()) { vSemaphoreDelete(semaphore); vSemaphoreDelete(recursive); return; }
    xSemaphoreGive(semaphore);
    xSemaphoreGiveRecursive(recursive);
}

void bad_recursive_shared_exit(void) {
    if (choice()) goto out;
    xSemaphoreTakeRecursive(recursive, 10);
out:
    xSemaphoreGiveRecursive(recursive); // expect: freertos-recursive-mutex-not-held
}

void ok_recursive_shared_exit(void) {
    xSemaphoreTakeRecursive(recursive, 10);
    if (choice()) goto out;
    work();
out:
    xSemaphoreGiveRecursive(recursive); // ok: freertos-recursive-mutex-not-held
}

static void recursive_helper(void) { xSemaphoreTakeRecursive(recursive, 10); work(); xSemaphoreGiveRecursive(recursive); }

void ok_recursive_entered_again(void) { xSemaphoreTakeRecursive(recursive, 10); recursive_helper(); xSemaphoreGiveRecursive(recursive); }

void bad_recursive_inner_pair_is_no_release(void) {
    xSemaphoreTakeRecursive(recursive, 10); // expect: freertos-recursive-mutex-never-released
    recursive_helper();
}

void bad_recursive_try(void) {
    if (xSemaphoreTakeRecursive(recursive, 0) != pdFALSE) work(); // expect: freertos-recursive-mutex-never-released
}

void ok_recursive_try(void) {
    if (xSemaphoreTakeRecursive(recursive, 0) != pdFALSE) xSemaphoreGiveRecursive(recursive);
}

/* freertos-critical */

void bad_critical_early_return(void) {
    taskENTER_CRITICAL(); // expect: freertos-critical-never-left
    if (choice()) return;
    taskEXIT_CRITICAL();
}

void ok_critical_early_return(void) {
    taskENTER_CRITICAL(); // ok: freertos-critical-never-left
    if (choice()) { taskEXIT_CRITICAL(); return; }
    taskEXIT_CRITICAL();
}

void bad_critical_left_twice(void) {
    taskENTER_CRITICAL();
    if (choice()) taskEXIT_CRITICAL();
    taskEXIT_CRITICAL(); // expect: freertos-critical-not-entered
}

void ok_critical_nested(void) {
    taskENTER_CRITICAL();
    ok_critical_early_return();
    taskEXIT_CRITICAL(); // ok: freertos-critical-not-entered
}

void bad_critical_sleeps(void) {
    taskENTER_CRITICAL(); // expect: freertos-critical-blocks-inside
    vTaskDelay(1);
    taskEXIT_CRITICAL();
}

void ok_critical_sleeps_afterwards(void) {
    taskENTER_CRITICAL(); // ok: freertos-critical-blocks-inside
    taskEXIT_CRITICAL();
    vTaskDelay(1);
}

/* freertos-isr-critical */

void bad_masked_early_return(void) {
    unsigned saved = taskENTER_CRITICAL_FROM_ISR(); // expect: freertos-isr-critical-never-left
    if (choice()) return;
    taskEXIT_CRITICAL_FROM_ISR(saved);
}

void ok_masked_early_return(void) {
    unsigned saved = taskENTER_CRITICAL_FROM_ISR(); // ok: freertos-isr-critical-never-left
    if (choice()) { taskEXIT_CRITICAL_FROM_ISR(saved); return; }
    taskEXIT_CRITICAL_FROM_ISR(saved);
}

void bad_masked_left_twice(void) {
    unsigned saved = taskENTER_CRITICAL_FROM_ISR();
    if (choice()) taskEXIT_CRITICAL_FROM_ISR(saved);
    taskEXIT_CRITICAL_FROM_ISR(saved); // expect: freertos-isr-critical-not-entered
}

void ok_masked_nested(void) {
    unsigned saved = taskENTER_CRITICAL_FROM_ISR();
    ok_masked_early_return();
    taskEXIT_CRITICAL_FROM_ISR(saved); // ok: freertos-isr-critical-not-entered
}

/* freertos-scheduler */

void bad_suspended_early_return(void) {
    vTaskSuspendAll(); // expect: freertos-scheduler-never-left
    if (choice()) return;
    xTaskResumeAll();
}

void ok_suspended_early_return(void) {
    vTaskSuspendAll(); // ok: freertos-scheduler-never-left
    if (choice()) { xTaskResumeAll(); return; }
    xTaskResumeAll();
}

void bad_suspended_left_twice(void) {
    vTaskSuspendAll();
    if (choice()) xTaskResumeAll();
    xTaskResumeAll(); // expect: freertos-scheduler-not-entered
}

void ok_suspended_nested(void) {
    vTaskSuspendAll();
    ok_suspended_early_return();
    xTaskResumeAll(); // ok: freertos-scheduler-not-entered
}

void bad_suspended_sleeps(void) {
    vTaskSuspendAll(); // expect: freertos-scheduler-blocks-inside
    xQueueSend(queue, "", 5);
    xTaskResumeAll();
}

void ok_suspended_sleeps_afterwards(void) {
    vTaskSuspendAll(); // ok: freertos-scheduler-blocks-inside
    xTaskResumeAll();
    xQueueSend(queue, "", 5);
}

void ok_suspended_without_waiting(void) { vTaskSuspendAll(); xQueueSend(queue, "", 0); xTaskResumeAll(); }

/* freertos-task-call-in-interrupt */

static void wake(void) { xSemaphoreGive(event); } // expect: freertos-task-call-in-interrupt
static void wake_from_anywhere(void) {
    if (xPortIsInsideInterrupt()) xSemaphoreGiveFromISR(event, 0); else wake();
}

void BAD_UART_IRQHandler(void) { if (choice()) wake(); }
void OK_UART_IRQHandler(void) { xSemaphoreGiveFromISR(event, 0); } // ok: freertos-task-call-in-interrupt
void ok_shared_isr(void) { wake_from_anywhere(); }

void BAD_TIMER_IRQHandler(void) {
    xSemaphoreTake(semaphore, 0); // expect: freertos-task-call-in-interrupt
    xSemaphoreGive(semaphore);
}
