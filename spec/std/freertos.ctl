// FreeRTOS: mutexes and semaphores, critical sections, the suspended scheduler, and calls in interrupts.

import "std/templates";

// pdTRUE is 1. Code that tests for it and code that tests against pdFALSE agree on that value.
let freertos_take($s) = call xSemaphoreTake($s, _) returns == 1;
let freertos_give($s) = call xSemaphoreGive($s);

// The calls that wait for as many ticks as their last argument says.
let freertos_waits_for($ticks) =
      call xSemaphoreTake(_, $ticks) | call xSemaphoreTakeRecursive(_, $ticks)
    | call xQueueSend(_, _, $ticks) | call xQueueSendToBack(_, _, $ticks) | call xQueueSendToFront(_, _, $ticks)
    | call xQueueReceive(_, _, $ticks) | call xQueuePeek(_, _, $ticks)
    | call xEventGroupWaitBits(..., $ticks) | call xEventGroupSync(..., $ticks)
    | call ulTaskNotifyTake(_, $ticks) | call xTaskNotifyWait(..., $ticks)
    | call xStreamBufferSend(..., $ticks) | call xStreamBufferReceive(..., $ticks)
    | call xMessageBufferSend(..., $ticks) | call xMessageBufferReceive(..., $ticks);
let freertos_delays = call vTaskDelay(_) | call vTaskDelayUntil(_, _) | call xTaskDelayUntil(_, _);
let freertos_blocks = freertos_delays | freertos_waits_for(_) & !freertos_waits_for(0);

// This is about xSemaphoreTake and xSemaphoreGive, which serve mutexes and semaphores alike.
use semaphore(
    take($s)    = freertos_take($s),
    give($s)    = freertos_give($s),
    attempt($s) = call xSemaphoreTake($s, _),
    discard($s) = call vSemaphoreDelete($s),
) as freertos-semaphore;

severity error for freertos-semaphore-not-given-back;

// A semaphore is taken once, and no path gives it back.
//
// If it is a mutex, every other task that takes it waits for ever. If it signals an event from an
// interrupt or another task, all is well: FreeRTOS has the same calls for both, hence the low severity.
// A semaphore that is waited for again and again is taken to be a signal, and is not reported.
//
// To mend it, call xSemaphoreGive when the work is done.
rule freertos-semaphore-never-given {
    message "$s is taken and never given back, which is right only if it is a signal";
    severity note;
    after freertos_take($s) & !call xSemaphoreTake(_, 0);
    possibly EF (freertos_give($s) | call xSemaphoreTake($s, _));
}

// A semaphore that is used as a lock is waited for by the task that already holds it.
//
// Unless it counts beyond one, the task waits for itself until the timeout ends.
//
// To mend it, give the semaphore first, or make it a recursive mutex and use xSemaphoreTakeRecursive.
rule freertos-semaphore-taken-twice {
    message "$s is taken again while it is held";
    severity warning;
    after freertos_take($s);
    provided E[(call xSemaphoreTake($s, _) -> freertos_take($s)) U freertos_give($s)];
    require A[!(call xSemaphoreTake($s, _) & !call xSemaphoreTake(_, 0)) W freertos_give($s)];
    yields freertos-semaphore-not-given-back;
}

// This is about xSemaphoreTakeRecursive and xSemaphoreGiveRecursive.
use reentrant_lock(
    acquire($m)  = call xSemaphoreTakeRecursive($m, _) returns == 1,
    release($m)  = call xSemaphoreGiveRecursive($m),
    presumed($m) = call xSemaphoreTakeRecursive($m, _) returns != 0,
    discard($m)  = call vSemaphoreDelete($m),
) as freertos-recursive-mutex;

// This is about the code between taskENTER_CRITICAL() and taskEXIT_CRITICAL().
use section(
    enter    = call taskENTER_CRITICAL(...) | call portENTER_CRITICAL(...),
    leave    = call taskEXIT_CRITICAL(...) | call portEXIT_CRITICAL(...),
    blocking = freertos_blocks,
) as freertos-critical;

// This is about the code between taskENTER_CRITICAL_FROM_ISR() and taskEXIT_CRITICAL_FROM_ISR().
use section(
    enter = call taskENTER_CRITICAL_FROM_ISR(),
    leave = call taskEXIT_CRITICAL_FROM_ISR(_),
) as freertos-isr-critical;

// This is about the code between vTaskSuspendAll() and xTaskResumeAll().
use section(
    enter    = call vTaskSuspendAll(),
    leave    = call xTaskResumeAll(),
    blocking = freertos_blocks,
) as freertos-scheduler;

let freertos_task_only =
      freertos_delays | freertos_waits_for(_) | call xSemaphoreGive(_) | call xSemaphoreGiveRecursive(_)
    | call xQueueOverwrite(...) | call xEventGroupSetBits(...) | call xEventGroupClearBits(...)
    | call xTaskNotify(...) | call xTaskNotifyGive(_)
    | call xTimerStart(...) | call xTimerStop(...) | call xTimerReset(...) | call xTimerChangePeriod(...)
    | call taskENTER_CRITICAL(...) | call vTaskSuspendAll() | call vTaskSuspend(_) | call vTaskResume(_)
    | call xTaskCreate(...) | call vTaskDelete(_) | call pvPortMalloc(_) | call vPortFree(_);

// In a handler, a path on which shared code finds itself outside an interrupt is never taken.
let freertos_finds_no_interrupt = call xPortIsInsideInterrupt() returns == 0 | call __get_IPSR() returns == 0;

// An interrupt handler calls a part of the API that is for tasks only.
//
// Those functions may block or switch tasks, and they guard the kernel's lists in a way that is not safe
// in an interrupt. Handlers are known by their names; for others, write a rule with `freertos_task_only`.
//
// To mend it, call the function's FromISR twin, or wake a task that does the work.
rule freertos-task-call-in-interrupt {
    message "this interrupt handler calls a function that is for tasks only";
    inside *_IRQHandler, SysTick_Handler, *_isr, *_ISR, *_isr_handler, *_irq_handler, vApplicationTickHook;
    require A[!freertos_task_only W freertos_finds_no_interrupt];
}
