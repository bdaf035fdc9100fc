// Every other pack that the checked code has a use for.
//
// A pack that comes in only through this file is checked if the code makes a call that starts one of its rules, and
// shows one of the signs in its `evidence` statements, if it has any.

import "std/arduino";
import "std/cmsis-rtos";
import "std/cmsis-rtos2";
import "std/cortex-m";
import "std/cpp";
import "std/esp-idf";
import "std/freertos";
import "std/linux";
import "std/nuttx";
import "std/posix";
import "std/riot";
import "std/rodos";
import "std/stm32-hal";
import "std/threadx";
import "std/zephyr";

// Where one system is built on another, or two share a name, a fault is reported in the terms that the code uses.
yields cmsis-mutex-not-held for cmsis1-mutex-not-held;
yields cmsis-mutex-never-released for cmsis1-mutex-never-released, cmsis1-mutex-taken-twice;
yields cmsis-mutex-taken-twice for cmsis1-mutex-taken-twice;
yields cmsis-semaphore-* for cmsis1-semaphore-*;
yields cmsis-thread-call-in-interrupt for cmsis1-thread-call-in-interrupt;
yields cmsis-blocks-in-timer for cmsis1-blocks-in-timer;
yields cmsis*-mutex-*, cmsis*-semaphore-* for freertos-semaphore-*, freertos-*mutex-*, threadx-mutex-*, zephyr-mutex-*;
yields cmsis-kernel-*, cmsis1-scheduler-* for freertos-scheduler-*;
yields cmsis*-in-interrupt, arduino-blocks-in-interrupt, esp-idf-task-call-in-interrupt, stm32-delay-in-interrupt
    for freertos-task-call-in-interrupt, threadx-thread-call-in-interrupt, zephyr-thread-call-in-interrupt;
yields cmsis*-in-timer for freertos-blocks-in-timer, threadx-thread-call-in-timer;
yields arduino-interrupts-*, freertos-critical-*, riot-irq-*, threadx-interrupts-*, zephyr-irq-lock-* for cortex-m-*;
yields nuttx-spinlock-* for linux-spinlock-*;
