#include "os.h"
int send(void);

static os_sem_t bus, ready;

static void pause_briefly(void) {
    if (!os_in_irq()) os_sleep(1);
}

static void debounce(void) {
    os_sleep(5); // expect: os-blocks-in-interrupt
}

static void on_button(void) {
    pause_briefly();
    debounce();
    os_give(ready);
}

static void worker(void) {
    for (;;) {
        os_take(ready, -1);
        os_take(bus, -1); // expect: os-mutex-never-given
        if (send() < 0) os_task_exit();
        os_give(bus);
    }
}

int main(void) {
    bus = os_mutex_new();
    ready = os_event_new();
    os_irq_off();
    os_irq_attach(3, on_button);
    os_irq_on();
    os_task_start(worker);
}
