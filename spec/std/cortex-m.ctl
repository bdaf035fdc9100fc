// Arm Cortex-M: interrupts that are masked by PRIMASK or BASEPRI.

import "std/interrupts";
import "std/templates";

// The usual delays of the layers above, all of which need an interrupt to end.
let cortex_m_sleeps = call HAL_Delay(_) | call vTaskDelay(_) | call vTaskDelayUntil(_, _) | call xTaskDelayUntil(_, _)
                    | call osDelay(_) | call osDelayUntil(...) | call tx_thread_sleep(_);

let cortex_m_disables = call __disable_irq() | call __set_PRIMASK(1);
let cortex_m_enables  = call __enable_irq() | call __set_PRIMASK(_) & !call __set_PRIMASK(1);

// This is about the code between __disable_irq() and __enable_irq(), in a function that does not read PRIMASK.
use mask(off = cortex_m_disables & !beside __get_PRIMASK, on = cortex_m_enables) as cortex-m-primask;

// PRIMASK is saved and interrupts are disabled, and on some path they stay so although they were enabled before.
//
// No handler runs again, nor does a scheduler's tick.
//
// To mend it, hand the result of __get_PRIMASK to __set_PRIMASK on the path that the finding shows.
rule cortex-m-primask-saved-not-restored {
    message "PRIMASK is saved and interrupts are disabled, but it is never restored";
    after call __get_PRIMASK() returns == 0;
    require A[!cortex_m_disables W (cortex_m_enables | returned)] | AF (cortex_m_enables | at_halt);
}

// A delay is made while interrupts are disabled.
//
// The tick that would end it cannot run, so the system hangs.
//
// To mend it, enable interrupts before the call, or use a delay that only counts cycles.
rule cortex-m-primask-delay-inside {
    message "a delay is made while interrupts are disabled";
    after cortex_m_disables;
    require A[!cortex_m_sleeps W (cortex_m_enables | cortex_m_disables)];
    yields cortex-m-primask-never-restored;
}

let cortex_m_enables_twice = call __enable_irq() & AX A[!cortex_m_disables U cortex_m_enables];

// Interrupts are disabled twice and then enabled twice, as if the calls counted.
//
// They do not: the first __enable_irq ends both sections, and the rest of the outer one runs unprotected.
// The usual cause is a call to a function with a section of its own.
//
// To mend it, let the inner section save __get_PRIMASK() and hand that to __set_PRIMASK.
rule cortex-m-primask-enabled-early {
    message "an inner section enables interrupts before the one that starts here has ended";
    after cortex_m_disables;
    require A[!(cortex_m_disables & A[!cortex_m_enables U cortex_m_enables_twice])
              W (cortex_m_enables | call __get_PRIMASK())];
    yields cortex-m-primask-never-restored;
}

// A priority lies in the top bits of BASEPRI. Any value that is not a constant is taken for the one that was saved.
let cortex_m_raises = call __set_BASEPRI_MAX(_) | call __set_BASEPRI(has 0x80) | call __set_BASEPRI(has 0x40)
                    | call __set_BASEPRI(has 0x20) | call __set_BASEPRI(has 0x10);

// This is about the code that runs with BASEPRI raised, which masks the interrupts of that priority and below.
use mask(
    off      = cortex_m_raises,
    on       = call __set_BASEPRI(_) & !cortex_m_raises,
    blocking = cortex_m_sleeps,
) as cortex-m-basepri;
