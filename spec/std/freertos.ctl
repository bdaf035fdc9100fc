// FreeRTOS: mutexes and semaphores, critical sections, the suspended scheduler, and calls in interrupts and timers.

import "std/interrupts";
import "std/templates";

// pdTRUE is 1. Code that tests for it and code that tests against pdFALSE agree on that value.
let freertos_take($s) = call xSemaphoreTake($s, _) returns == 1;
let freertos_give($s) = call xSemaphoreGive($s);
let freertos_take_recursive($m) = call xSemaphoreTakeRecursive($m, _) returns == 1;
let freertos_deletes($s) = call vSemaphoreDelete($s) | call vSemaphoreDeleteWithCaps($s);

// The calls that wait for as many ticks as their last argument says. A timer's commands wait for room in a queue.
let freertos_waits_for($ticks) =
      call xSemaphoreTake(_, $ticks) | call xSemaphoreTakeRecursive(_, $ticks)
    | call xQueueSend(_, _, $ticks) | call xQueueSendToBack(_, _, $ticks) | call xQueueSendToFront(_, _, $ticks)
    | call xQueueReceive(_, _, $ticks) | call xQueuePeek(_, _, $ticks) | call xQueueSelectFromSet(_, $ticks)
    | call xEventGroupWaitBits(..., $ticks) | call xEventGroupSync(..., $ticks)
    | call ulTaskNotifyTake(_, $ticks) | call ulTaskNotifyTakeIndexed(_, _, $ticks)
    | call xTaskNotifyWait(..., $ticks) | call xTaskNotifyWaitIndexed(..., $ticks)
    | call xStreamBufferSend(..., $ticks) | call xStreamBufferReceive(..., $ticks)
    | call xMessageBufferSend(..., $ticks) | call xMessageBufferReceive(..., $ticks)
    | call xTimerStart(_, $ticks) | call xTimerStop(_, $ticks) | call xTimerReset(_, $ticks)
    | call xTimerChangePeriod(_, _, $ticks) | call xTimerDelete(_, $ticks) | call xTimerPendFunctionCall(..., $ticks);
let freertos_delays = call vTaskDelay(_) | call vTaskDelayUntil(_, _) | call xTaskDelayUntil(_, _);
let freertos_blocks = freertos_delays | call vTaskSuspend(0) | freertos_waits_for(_) & !freertos_waits_for(0);

declare call xTaskCreate*($f, ...) registers $f as task;
declare call xTimerCreate(_, _, _, _, $f) | call xTimerCreateStatic(_, _, _, _, $f, _)
      | call xTimerPendFunctionCall($f, ...) | call xTimerPendFunctionCallFromISR($f, ...) registers $f as timer;
declare function vApplicationTickHook runs as interrupt;
declare function vApplicationIdleHook, vApplicationPassiveIdleHook runs as idle;

let freertos_asks_for_interrupt = call xPortIsInsideInterrupt() | call xPortInIsrContext() | call xPortCheckIfInISR();
declare freertos_asks_for_interrupt | call xTaskGetSchedulerState() | call xTaskGetCurrentTaskHandle() steady;
declare freertos_asks_for_interrupt returns != 0 in interrupt;

// taskSCHEDULER_SUSPENDED is 0.
declare call xTaskGetSchedulerState() returns == 0 between call vTaskSuspendAll(), call xTaskResumeAll();
declare call xSemaphoreGetMutexHolder($m) returns call xTaskGetCurrentTaskHandle()
    between freertos_take($m) | freertos_take_recursive($m), freertos_give($m) | call xSemaphoreGiveRecursive($m);
declare call vTaskDelete(0) ends thread;

// The same calls serve mutexes and semaphores. Where an object comes from, and who gives it, tells them apart.
let freertos_is_mutex($s)     = made_by($s, call xSemaphoreCreateMutex*(...));
let freertos_is_semaphore($s) = made_by($s, call xSemaphoreCreateBinary*(...) | call xSemaphoreCreateCounting*(...));
let freertos_is_signal($s)    = used_by($s, call xSemaphoreGiveFromISR($s, _)) & !freertos_is_mutex($s);

// This is about xSemaphoreTake and xSemaphoreGive. What an interrupt gives is a signal, and is not checked.
use semaphore(
    take($s)    = freertos_take($s),
    give($s)    = freertos_give($s),
    attempt($s) = call xSemaphoreTake($s, _),
    discard($s) = freertos_deletes($s),
    signal($s)  = freertos_is_signal($s),
) as freertos-semaphore;

severity error for freertos-semaphore-not-given-back;

// A mutex from xSemaphoreCreateMutex is taken, and is not given back.
//
// Every other task that takes it waits for ever, and so does this one when it comes round again. The usual
// causes are a give of another handle, and a second take in place of the give.
//
// To mend it, call xSemaphoreGive on the same handle when the work is done. To signal an event, use a
// binary semaphore.
rule freertos-mutex-never-given {
    message "the mutex $s is taken and never given back";
    after freertos_take($s) & freertos_is_mutex($s);
    nesting freertos_take($s), freertos_give($s) | freertos_deletes($s);
    require AF (freertos_give($s) | freertos_deletes($s));
    yields freertos-semaphore-not-given-back;
}

// A semaphore of unknown kind is taken once, and no path gives it back.
//
// If it is a mutex, every other task that takes it waits for ever. If it signals an event from another
// task, all is well. The checked code does not show how it was made, hence the low severity. A semaphore
// that is waited for again and again is taken to be a signal, and is not reported.
//
// To mend it, call xSemaphoreGive when the work is done.
rule freertos-semaphore-never-given {
    message "$s is taken and never given back, which is right only if it is a signal";
    severity note;
    after freertos_take($s) & !call xSemaphoreTake(_, 0)
        & !freertos_is_mutex($s) & !freertos_is_semaphore($s) & !freertos_is_signal($s);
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
    after freertos_take($s) & !freertos_is_signal($s);
    provided E[(call xSemaphoreTake($s, _) -> freertos_take($s)) U freertos_give($s)];
    require A[!(call xSemaphoreTake($s, _) & !call xSemaphoreTake(_, 0)) W freertos_give($s)];
    yields freertos-semaphore-not-given-back, freertos-mutex-never-given;
}

// This is about xSemaphoreTakeRecursive and xSemaphoreGiveRecursive.
use reentrant_lock(
    acquire($m)  = freertos_take_recursive($m),
    release($m)  = call xSemaphoreGiveRecursive($m),
    presumed($m) = call xSemaphoreTakeRecursive($m, _) returns != 0,
    discard($m)  = freertos_deletes($m),
) as freertos-recursive-mutex;

// The forms that end in _ISR or _SAFE, and those that try, are ESP-IDF's. They all share one count.
declare call portTRY_ENTER_CRITICAL*(_, _) returns one of 0, 1;
let freertos_enters_critical =
      call taskENTER_CRITICAL(...) | call portENTER_CRITICAL(...)
    | call taskENTER_CRITICAL_ISR(_) | call portENTER_CRITICAL_ISR(_) | call portENTER_CRITICAL_SAFE(_)
    | call portTRY_ENTER_CRITICAL*(_, _) returns != 0;
let freertos_leaves_critical =
      call taskEXIT_CRITICAL(...) | call portEXIT_CRITICAL(...)
    | call taskEXIT_CRITICAL_ISR(_) | call portEXIT_CRITICAL_ISR(_) | call portEXIT_CRITICAL_SAFE(_);

// This is about the code between taskENTER_CRITICAL() and taskEXIT_CRITICAL().
use section(
    enter    = freertos_enters_critical,
    leave    = freertos_leaves_critical,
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

// These wait, switch tasks, allocate or enter a critical section. Those that only read a word, such as
// xTaskGetTickCount, are left out.
let freertos_task_only =
      freertos_delays | freertos_waits_for(_) | call xSemaphoreGive(_) | call xSemaphoreGiveRecursive(_)
    | call xSemaphoreCreate*(...) | freertos_deletes(_) | call xSemaphoreGetMutexHolder(_) | call uxSemaphoreGetCount(_)
    | call xQueueOverwrite(...) | call xQueueReset(_) | call xQueueCreate*(...) | call vQueueDelete(_)
    | call xQueueAddToSet(_, _) | call xQueueRemoveFromSet(_, _)
    | call uxQueueMessagesWaiting(_) | call uxQueueSpacesAvailable(_)
    | call xEventGroupSetBits(...) | call xEventGroupClearBits(...) | call xEventGroupGetBits(_)
    | call xEventGroupCreate*(...) | call vEventGroupDelete(_)
    | call xTaskNotify(...) | call xTaskNotifyIndexed(...) | call xTaskNotifyGive(_) | call xTaskNotifyGiveIndexed(_, _)
    | call xTaskNotifyAndQuery(...) | call xTaskNotifyAndQueryIndexed(...)
    | call xTaskNotifyStateClear*(...) | call ulTaskNotifyValueClear*(...)
    | call xStreamBufferCreate*(...) | call xStreamBatchingBufferCreate*(...) | call xMessageBufferCreate*(...)
    | call xStreamBufferReset(_) | call xMessageBufferReset(_)
    | call vStreamBufferDelete(_) | call vMessageBufferDelete(_)
    | call xTimerCreate*(...) | call xTimerIsTimerActive(_) | call pvTimerGetTimerID(_) | call vTimerSetTimerID(_, _)
    | call vTimerSetReloadMode(_, _) | call xTimerGetReloadMode(_) | call uxTimerGetReloadMode(_)
    | call taskENTER_CRITICAL(...) | call portENTER_CRITICAL() | call vTaskSuspendAll() | call xTaskResumeAll()
    | call xTaskCreate*(...) | call vTaskDelete(_) | call vTaskSuspend(_) | call vTaskResume(_)
    | call xTaskAbortDelay(_) | call xTaskCatchUpTicks(_) | call xTaskCheckForTimeOut(_, _)
    | call vTaskSetTimeOutState(_) | call vTaskPrioritySet(_, _) | call uxTaskPriorityGet(_)
    | call uxTaskBasePriorityGet(_) | call vTaskCoreAffinity*(...) | call vTaskPreemption*(_)
    | call eTaskGetState(_) | call vTaskGetInfo(...) | call xTaskGetHandle(_) | call uxTaskGetSystemState(...)
    | call vTaskList*(...) | call vTaskGetRunTimeStat*(...)
    | call vTaskSetApplicationTaskTag(_, _) | call xTaskGetApplicationTaskTag(_)
    | call pvPortMalloc(_) | call pvPortCalloc(_, _) | call vPortFree(_);

// For rules that know a handler by its name alone: shared code has found itself outside an interrupt.
let freertos_finds_no_interrupt = call xPortIsInsideInterrupt() returns == 0 | call __get_IPSR() returns == 0;

// A take and its release are one fault, which is reported at the take.
let freertos_ends_pair =
      call xSemaphoreGive(_) & beside xSemaphoreTake & !beside *FromISR
    | call xSemaphoreGiveRecursive(_) & beside xSemaphoreTakeRecursive | call xTaskResumeAll() & beside vTaskSuspendAll;

// An interrupt handler calls a part of the API that is for tasks only.
//
// Those functions may block or switch tasks, and they guard the kernel's lists in a way that is not safe
// in an interrupt.
//
// To mend it, call the function's FromISR twin, or wake a task that does the work.
rule freertos-task-call-in-interrupt {
    message "a function that is for tasks only is called in an interrupt";
    inside context interrupt;
    require AG (freertos_task_only -> freertos_ends_pair);
    at forbidden call;
}

// A timer's callback, or a function that is pended to the timer task, sleeps or waits.
//
// One task runs all of them, so no other timer fires meanwhile. If the wait is for room in that task's
// own queue, as in xTimerStop, it never ends.
//
// To mend it, pass a timeout of 0, or wake a task that does the work.
rule freertos-blocks-in-timer {
    message "a blocking call is made in a timer's callback";
    severity warning;
    inside context timer;
    require AG !freertos_blocks;
    at forbidden call;
    yields freertos-task-call-in-interrupt;
}

// The idle hook sleeps or waits.
//
// The scheduler needs one task that is always ready. With the idle task blocked it has none, and crashes.
//
// To mend it, pass a timeout of 0, or move the work to a task of low priority.
rule freertos-blocks-in-idle-hook {
    message "a blocking call is made in the idle hook";
    inside context idle;
    require AG !freertos_blocks;
    at forbidden call;
    yields freertos-task-call-in-interrupt, freertos-blocks-in-timer;
}
