// CMSIS-RTOS2: mutexes, semaphores, the kernel lock, and calls in interrupts and timers.

import "std/interrupts";
import "std/templates";

// The first CMSIS-RTOS has osMutexRelease and osDelay too, but takes a mutex with osMutexWait. A tree often holds the
// headers of both, so only calls count.
evidence call osMutexAcquire, call osMutexNew, call osSemaphoreAcquire, call osSemaphoreNew, call osKernelLock,
         call osThreadNew, call osThreadFlags*, call osEventFlags*, call osMessageQueue*, call osMemoryPool*,
         call osTimerNew, call osTimerIsRunning, call osKernelGetState, call osKernelGetTick*, call osThreadExit;

const osOK = 0;
const osWaitForever = 0xFFFFFFFF;

// The calls that take a timeout. An interrupt handler may make them with a timeout of 0.
let cmsis_waits_for($ticks) =
      call osSemaphoreAcquire(_, $ticks) | call osEventFlagsWait(..., $ticks) | call osMemoryPoolAlloc(_, $ticks)
    | call osMessageQueuePut(..., $ticks) | call osMessageQueueGet(..., $ticks);
let cmsis_thread_waits_for($ticks) = call osMutexAcquire(_, $ticks) | call osThreadFlagsWait(..., $ticks);
let cmsis_blocks = call osDelay(_) | call osDelayUntil(_) | call osThreadJoin(_)
                 | cmsis_waits_for(_) & !cmsis_waits_for(0)
                 | cmsis_thread_waits_for(_) & !cmsis_thread_waits_for(0);

declare call osThreadNew($f, _, _) registers $f as task;
declare call osTimerNew($f, ...) registers $f as timer;

// osKernelLocked is 3.
declare call osKernelGetState() | call osThreadGetId() steady;
declare call osKernelGetState() returns == 3
    between call osKernelLock(), call osKernelUnlock() | call osKernelRestoreLock(_);
declare call osMutexGetOwner($m) returns call osThreadGetId()
    between call osMutexAcquire($m, _) returns == osOK, call osMutexRelease($m);
declare call osThreadExit() ends thread;

// This is about osMutexAcquire and osMutexRelease. A mutex made with osMutexRecursive may be taken again.
use lock(
    acquire($m)  = call osMutexAcquire($m, _) returns == osOK & !call osMutexAcquire(_, 0),
    try($m)      = call osMutexAcquire($m, 0) returns == osOK,
    release($m)  = call osMutexRelease($m),
    presumed($m) = call osMutexAcquire($m, _) returns > 0 | call osMutexAcquire($m, osWaitForever)
                 | call osMutexWait($m, _),
    discard($m)  = call osMutexDelete($m),
) as cmsis-mutex;

// A mutex's attributes are set where it is made, which a rule cannot see.
severity warning for cmsis-mutex-taken-twice;

// This is about osSemaphoreAcquire and osSemaphoreRelease.
use semaphore(
    take($s)    = call osSemaphoreAcquire($s, _) returns == osOK,
    give($s)    = call osSemaphoreRelease($s),
    attempt($s) = call osSemaphoreAcquire($s, _),
    discard($s) = call osSemaphoreDelete($s),
) as cmsis-semaphore;

// The kernel lock does not count. osKernelLock returns the state before it, 0 for unlocked, and
// osKernelRestoreLock puts that state back; osKernelUnlock unlocks whatever came before.
let cmsis_locks_kernel   = call osKernelLock() returns == 0;
let cmsis_unlocks_kernel = call osKernelUnlock() | call osKernelRestoreLock(_);

// The kernel is locked, and on some path it stays so.
//
// No other thread runs again.
//
// To mend it, hand the result of osKernelLock to osKernelRestoreLock on the path that the finding shows.
rule cmsis-kernel-never-unlocked {
    message "the kernel is locked and never unlocked";
    after cmsis_locks_kernel;
    nesting call osKernelLock(), call osKernelRestoreLock(_);
    require AF (cmsis_unlocks_kernel | at_halt);
}

// A call that sleeps or waits is made while the kernel is locked.
//
// No thread can run to end the wait, so the call fails or hangs.
//
// To mend it, move the call behind the unlock, or give it a timeout of 0.
rule cmsis-kernel-blocks-while-locked {
    message "a blocking call is made while the kernel is locked";
    after cmsis_locks_kernel;
    nesting call osKernelLock(), call osKernelRestoreLock(_);
    require A[!cmsis_blocks W cmsis_unlocks_kernel];
    yields cmsis-kernel-never-unlocked;
}

// Every function that is not on Arm's list of those that an interrupt handler may call.
let cmsis_thread_only =
      cmsis_blocks | cmsis_thread_waits_for(_)
    | call osKernelInitialize() | call osKernelStart() | call osKernelLock() | call osKernelUnlock()
    | call osKernelRestoreLock(_) | call osKernelSuspend() | call osKernelResume(_)
    | call osThreadNew(...) | call osThreadYield() | call osThreadSuspend(_) | call osThreadResume(_)
    | call osThreadDetach(_) | call osThreadExit() | call osThreadTerminate(_) | call osThreadEnumerate(_, _)
    | call osThreadGetState(_) | call osThreadGetStack*(_) | call osThreadGetCount()
    | call osThreadSetPriority(_, _) | call osThreadGetPriority(_)
    | call osThreadFlagsClear(_) | call osThreadFlagsGet()
    | call osTimerNew(...) | call osTimerStart(_, _) | call osTimerStop(_) | call osTimerIsRunning(_)
    | call osTimerDelete(_) | call osEventFlagsNew(_) | call osEventFlagsDelete(_)
    | call osMutexNew(_) | call osMutexRelease(_) | call osMutexGetOwner(_) | call osMutexDelete(_)
    | call osSemaphoreNew(...) | call osSemaphoreDelete(_) | call osMemoryPoolNew(...) | call osMemoryPoolDelete(_)
    | call osMessageQueueNew(...) | call osMessageQueueReset(_) | call osMessageQueueDelete(_);

// A take and its release are one fault, which is reported at the take.
let cmsis_ends_pair = call osMutexRelease(_) & beside osMutexAcquire | cmsis_unlocks_kernel & beside osKernelLock;

// An interrupt handler calls a function that is for threads only, or passes a timeout other than 0.
//
// The call does nothing and returns an error, which handlers seldom check.
//
// To mend it, pass a timeout of 0, or set a thread flag and let that thread do the work.
rule cmsis-thread-call-in-interrupt {
    message "a call that is for threads only is made in an interrupt";
    inside context interrupt;
    require AG (cmsis_thread_only -> cmsis_ends_pair);
    at forbidden call;
}

// A timer's callback sleeps or waits.
//
// One thread runs all such callbacks, so no other timer fires meanwhile.
//
// To mend it, pass a timeout of 0, or set a thread flag and let that thread do the work.
rule cmsis-blocks-in-timer {
    message "a blocking call is made in a timer's callback";
    severity warning;
    inside context timer;
    require AG !cmsis_blocks;
    at forbidden call;
    yields cmsis-thread-call-in-interrupt;
}
