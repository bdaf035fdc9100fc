// CMSIS-RTOS version 1, as STM32CubeMX generates it: mutexes, semaphores, and calls in interrupts and timers.

import "std/interrupts";
import "std/templates";

// Version 2 has osMutexRelease and osDelay too. A tree often holds the headers of both, so only calls count.
evidence call osMutexWait, call osMutexCreate, call osRecursiveMutex*, call osSemaphoreWait, call osSemaphoreCreate,
         call osThreadCreate, call osThreadSuspendAll, call osTimerCreate, call osSignalSet, call osSignalWait,
         call osMessagePut, call osMessageGet, call osMail*;

const osOK = 0;
const osWaitForever = 0xFFFFFFFF;

// The calls that take a timeout. An interrupt handler may make the first group with a timeout of 0.
let cmsis1_waits_for($time) =
      call osSemaphoreWait(_, $time) | call osMessagePut(_, _, $time) | call osMessageGet(_, $time)
    | call osMailGet(_, $time) | call osMailAlloc(_, $time) | call osMailCAlloc(_, $time);
let cmsis1_thread_waits_for($time) =
      call osMutexWait(_, $time) | call osRecursiveMutexWait(_, $time) | call osSignalWait(_, $time)
    | call osMessagePeek(_, $time) | call osWait($time);
let cmsis1_sleeps = call osDelay(_) | call osDelayUntil(...)
                  | cmsis1_thread_waits_for(_) & !cmsis1_thread_waits_for(0);
let cmsis1_blocks = cmsis1_sleeps | cmsis1_waits_for(_) & !cmsis1_waits_for(0);

// The macros osThreadDef and osTimerDef fill these fields.
declare store _->pthread = $f registers $f as task;
declare store _->ptimer = $f registers $f as timer;
declare call osTimerDef(_, $f) | call osTimerStaticDef(_, $f, _) registers $f as timer;
declare call osKernelRunning() | call osThreadGetId() steady;
declare call osThreadTerminate(0) ends thread;

// This is about osMutexWait and osMutexRelease. Arm's RTX lets the owner take a mutex again; ST's layer does not.
use lock(
    acquire($m)  = call osMutexWait($m, _) returns == osOK & !call osMutexWait(_, 0),
    try($m)      = call osMutexWait($m, 0) returns == osOK,
    release($m)  = call osMutexRelease($m),
    presumed($m) = call osMutexWait($m, _) returns < 0 | call osMutexWait($m, osWaitForever)
                 | call osMutexAcquire($m, _),
    discard($m)  = call osMutexDelete($m),
) as cmsis1-mutex;

severity warning for cmsis1-mutex-taken-twice;

// This is about osRecursiveMutexWait and osRecursiveMutexRelease.
use reentrant_lock(
    acquire($m)  = call osRecursiveMutexWait($m, _) returns == osOK,
    release($m)  = call osRecursiveMutexRelease($m),
    presumed($m) = call osRecursiveMutexWait($m, osWaitForever),
    discard($m)  = call osMutexDelete($m),
) as cmsis1-recursive-mutex;

// This is about osSemaphoreWait as ST has it, which returns osOK when it has got the semaphore.
use semaphore(
    take($s)    = call osSemaphoreWait($s, _) returns == osOK,
    give($s)    = call osSemaphoreRelease($s),
    attempt($s) = call osSemaphoreWait($s, _),
    discard($s) = call osSemaphoreDelete($s),
) as cmsis1-semaphore;

// This is about the code between osThreadSuspendAll() and osThreadResumeAll().
use section(
    enter    = call osThreadSuspendAll(),
    leave    = call osThreadResumeAll(),
    blocking = cmsis1_blocks,
) as cmsis1-scheduler;

// ST's layer picks the FromISR form of the other calls, such as osTimerStart and osMessagePut, and drops the timeout.
let cmsis1_thread_only =
      cmsis1_sleeps | cmsis1_thread_waits_for(_) | call osRecursiveMutexRelease(_)
    | call osThreadYield() | call osThreadSuspend(_) | call osThreadSuspendAll() | call osThreadResumeAll()
    | call osThreadTerminate(_) | call osThreadSetPriority(_, _) | call osAbortDelay(_) | call osThreadList(_)
    | call osThreadCreate(_, _) | call osTimerCreate(...) | call osMutexCreate(_) | call osRecursiveMutexCreate(_)
    | call osSemaphoreCreate(_, _) | call osPoolCreate(_) | call osMessageCreate(_, _) | call osMailCreate(_, _)
    | call osTimerDelete(_) | call osMutexDelete(_) | call osSemaphoreDelete(_) | call osMessageDelete(_);

// A take and its release are one fault, which is reported at the take.
let cmsis1_ends_pair = call osRecursiveMutexRelease(_) & beside osRecursiveMutexWait
                     | call osThreadResumeAll() & beside osThreadSuspendAll;

// An interrupt handler sleeps, takes a mutex, or makes or deletes an object.
//
// The call fails, or corrupts the kernel's lists.
//
// To mend it, call osSignalSet or osMessagePut, and let a thread do the work.
rule cmsis1-thread-call-in-interrupt {
    message "a call that is for threads only is made in an interrupt";
    inside context interrupt;
    require AG (cmsis1_thread_only -> cmsis1_ends_pair);
    at forbidden call;
}

// A timer's callback sleeps or waits.
//
// One thread runs all such callbacks, so no other timer fires meanwhile.
//
// To mend it, pass a timeout of 0, or signal a thread that does the work.
rule cmsis1-blocks-in-timer {
    message "a blocking call is made in a timer's callback";
    severity warning;
    inside context timer;
    require AG !cmsis1_blocks;
    at forbidden call;
    yields cmsis1-thread-call-in-interrupt;
}
