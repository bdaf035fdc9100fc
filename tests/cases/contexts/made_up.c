// spec: contexts.ctl
#include <vendor_kernel.h>

static void bad_file_scope(struct timer *t) { delay(1); } // expect: sleeps
static void bad_static(void *p) { delay(1); } // expect: sleeps
static void bad_initialised(void *p) { delay(1); } // expect: sleeps
static void bad_assigned(void *p) { delay(1); } // expect: sleeps
static void bad_cast(void *p) { delay(1); } // expect: sleeps
static void ok_other_field(void *p) { delay(1); }

IRQ_DEFINE(tick, bad_file_scope);
static const driver_t uart = {.on_irq = bad_static, .on_idle = ok_other_field};

void setup(driver_t *spi) {
    driver_t own = {.on_irq = &bad_initialised};
    install(&own);
    spi->on_irq = bad_assigned;
    irq_attach(1, (callback_t)bad_cast);
}
