#include "stub.h"

/* cortex-m-primask */

void bad_masked_early_return(void) {
    __disable_irq(); // expect: cortex-m-primask-never-restored
    if (choice()) return;
    __enable_irq();
}

void ok_masked_early_return(void) {
    __disable_irq(); // ok: cortex-m-primask-never-restored
    if (choice()) { __enable_irq(); return; }
    __enable_irq();
}

void bad_masked_blocks(void) {
    __disable_irq(); // expect: cortex-m-primask-delay-inside
    HAL_Delay(1);
    __enable_irq();
}

void ok_masked_blocks_afterwards(void) {
    __disable_irq(); // ok: cortex-m-primask-delay-inside
    __enable_irq();
    HAL_Delay(1);
}

void ok_stops(void) { __disable_irq(); for (;;) {} }
void ok_resets(void) { __disable_irq(); NVIC_SystemReset(); }

void ok_enabled_if_they_were(void) {
    unsigned was_masked = __get_PRIMASK();
    __disable_irq();
    work();
    if (!was_masked) __enable_irq();
}

/* cortex-m-primask-enabled-early */

static void plain(void) { __disable_irq(); work(); __enable_irq(); }
static void saving(void) { unsigned old = __get_PRIMASK(); __disable_irq(); work(); __set_PRIMASK(old); }

void bad_nested(void) {
    __disable_irq(); // expect: cortex-m-primask-enabled-early
    plain();
    work();
    __enable_irq();
}

void ok_nested(void) {
    __disable_irq(); // ok: cortex-m-primask-enabled-early
    saving();
    work();
    __enable_irq();
}

/* cortex-m-primask-saved-not-restored */

void bad_saved(void) {
    unsigned old = __get_PRIMASK(); // expect: cortex-m-primask-saved-not-restored
    __disable_irq();
    if (choice()) return;
    __set_PRIMASK(old);
}

void ok_saved(void) {
    unsigned old = __get_PRIMASK(); // ok: cortex-m-primask-saved-not-restored
    __disable_irq();
    work();
    __set_PRIMASK(old);
}

int ok_only_asks(void) { return __get_PRIMASK() != 0; }

/* cortex-m-basepri */

void bad_raised_early_return(void) {
    unsigned old = __get_BASEPRI(); __set_BASEPRI(0x50); // expect: cortex-m-basepri-never-restored
    if (choice()) return;
    __set_BASEPRI(old);
}

void ok_raised_early_return(void) {
    unsigned old = __get_BASEPRI(); __set_BASEPRI(0x50); // ok: cortex-m-basepri-never-restored
    if (choice()) { __set_BASEPRI(old); return; }
    __set_BASEPRI(old);
}

void bad_raised_blocks(void) {
    unsigned old = __get_BASEPRI(); __set_BASEPRI(0x50); // expect: cortex-m-basepri-blocks-inside
    HAL_Delay(1);
    __set_BASEPRI(old);
}

void ok_raised_blocks_afterwards(void) {
    unsigned old = __get_BASEPRI(); __set_BASEPRI(0x50); // ok: cortex-m-basepri-blocks-inside
    __set_BASEPRI(old);
    HAL_Delay(1);
}
