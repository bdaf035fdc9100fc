#include "stub.h"

extern TX_MUTEX mutex;
extern TX_SEMAPHORE semaphore, event;

/* threadx-mutex */

void bad_mutex_early_return(void) {
    if (tx_mutex_get(&mutex, 10)) return; // expect: threadx-mutex-never-released
    if (choice()) return;
    tx_mutex_put(&mutex);
}

void ok_mutex_early_return(void) {
    if (tx_mutex_get(&mutex, 10)) return; // ok: threadx-mutex-never-released
    if (choice()) { tx_mutex_put(&mutex); return; }
    tx_mutex_put(&mutex);
}

void bad_mutex_ended_twice(void) {
    if (tx_mutex_get(&mutex, 10)) return;
    if (choice()) tx_mutex_put(&mutex);
    tx_mutex_put(&mutex); // expect: threadx-mutex-not-held
}

void ok_mutex_ended_once(void) {
    if (tx_mutex_get(&mutex, 10)) return;
    if (choice()) work();
    tx_mutex_put(&mutex); // ok: threadx-mutex-not-held
}

void ok_mutex_nested(void) {
    if (tx_mutex_get(&mutex, 10)) return;
    ok_mutex_early_return();
    tx_mutex_put(&mutex);
}

/* threadx-semaphore */

void bad_semaphore_early_return(void) {
    if (tx_semaphore_get(&semaphore, 10)) return; // expect: threadx-semaphore-not-given-back
    if (choice()) return;
    tx_semaphore_put(&semaphore);
}

void ok_semaphore_early_return(void) {
    if (tx_semaphore_get(&semaphore, 10)) return; // ok: threadx-semaphore-not-given-back
    if (choice()) { tx_semaphore_put(&semaphore); return; }
    tx_semaphore_put(&semaphore);
}

/* threadx-interrupts */

void bad_masked_early_return(void) {
    unsigned old = tx_interrupt_control(TX_INT_DISABLE); // expect: threadx-interrupts-never-left
    if (choice()) return;
    tx_interrupt_control(old);
}

void ok_masked_early_return(void) {
    unsigned old = tx_interrupt_control(TX_INT_DISABLE); // ok: threadx-interrupts-never-left
    if (choice()) { tx_interrupt_control(old); return; }
    tx_interrupt_control(old);
}

void ok_masked_nested(void) {
    unsigned old = tx_interrupt_control(TX_INT_DISABLE);
    ok_masked_early_return();
    tx_interrupt_control(old);
}

void bad_masked_blocks(void) {
    unsigned old = tx_interrupt_control(TX_INT_DISABLE); // expect: threadx-interrupts-blocks-inside
    tx_thread_sleep(1);
    tx_interrupt_control(old);
}

void ok_masked_blocks_afterwards(void) {
    unsigned old = tx_interrupt_control(TX_INT_DISABLE); // ok: threadx-interrupts-blocks-inside
    tx_interrupt_control(old);
    tx_thread_sleep(1);
}

/* threadx-thread-call-in-interrupt */

void BAD_UART_IRQHandler(void) { tx_semaphore_get(&event, 5); } // expect: threadx-thread-call-in-interrupt
void OK_UART_IRQHandler(void) { tx_semaphore_get(&event, TX_NO_WAIT); } // ok: threadx-thread-call-in-interrupt

/* threadx-thread-call-in-timer */

static void bad_expired(long input) { tx_thread_sleep(1); } // expect: threadx-thread-call-in-timer
static void ok_expired(long input) { tx_semaphore_put(&event); } // ok: threadx-thread-call-in-timer

void make_timers(TX_TIMER *timers) {
    tx_timer_create(&timers[0], "bad", bad_expired, 0, 1, 1, 1);
    tx_timer_create(&timers[1], "ok", ok_expired, 0, 1, 1, 1);
}
