/* A field that is filled in on first use has been, once the code has read through it. */
#include "../api.h"

struct pad { lock_t lock; int *axes; };
int *allocate(void);

static void set_axis(struct pad *pad, int value) {
    if (!pad->axes) {
        nap();
        pad->axes = allocate();
    }
    pad->axes[0] = value;
}

void ok_read_first(struct pad *pad, int value) {
    lock(&pad->lock);
    int old = pad->axes[1];
    set_axis(pad, value + old);
    unlock(&pad->lock);
}

void bad_read_sometimes(struct pad *pad, int value) {
    lock(&pad->lock); // expect: sleep
    if (choice()) value += pad->axes[1];
    set_axis(pad, value);
    unlock(&pad->lock);
}

void bad_read_of_another(struct pad *pad, struct pad *model) {
    lock(&pad->lock); // expect: sleep
    set_axis(pad, model->axes[0]);
    unlock(&pad->lock);
}
