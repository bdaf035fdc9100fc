#include "stub.h"

extern osMutexId_t bus;
extern osMessageQueueId_t events;

static void bad_expired(void *timer) { osMessageQueuePut(events, "", 0, 5); } // expect: cmsis-blocks-in-timer
static void ok_expired(void *timer) { osMessageQueuePut(events, "", 0, 0); } // ok: cmsis-blocks-in-timer

void make_timers(void) {
    osTimerNew(bad_expired, 0, 0, 0);
    osTimerNew(ok_expired, 0, 0, 0);
}

void BAD_TIMER_IRQHandler(void) { osTimerIsRunning(0); } // expect: cmsis-thread-call-in-interrupt

void bad_exits_with_mutex(void) {
    osMutexAcquire(bus, osWaitForever); // expect: cmsis-mutex-never-released
    if (choice()) osThreadExit();
    osMutexRelease(bus);
}

void ok_owner_checked(void) {
    osMutexAcquire(bus, osWaitForever);
    if (osMutexGetOwner(bus) == osThreadGetId()) osMutexRelease(bus);
}

void ok_deleted(osMutexId_t own) { osMutexAcquire(own, osWaitForever); osMutexDelete(own); }
void ok_state_checked(void) { osKernelLock(); if (osKernelGetState() == 2) osDelay(1); osKernelUnlock(); }
