#include "stub.h"

static void bad_defined(struct k_timer *timer) { k_msleep(1); } // expect: zephyr-thread-call-in-interrupt
static void bad_expired(struct k_timer *timer) { k_msleep(1); } // expect: zephyr-thread-call-in-interrupt
static void ok_stopped(struct k_timer *timer) { k_msleep(1); }

K_TIMER_DEFINE(first, bad_defined, ok_stopped);
void make_timer(struct k_timer *second) { k_timer_init(second, bad_expired, ok_stopped); }
