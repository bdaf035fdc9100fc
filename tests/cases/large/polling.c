// options: --only leak
#include "bulk.h"

static lock_t table;

static int is_known(struct dev *dev) {
    lock(&table); // expect: leak
    if (!rescan(dev)) return 0;
    unlock(&table);
    return 1;
}

/* The leak shows only two passes later, when the inner loop has ended and no message comes again. */
void bad_server(struct dev *dev) {
    for (;;) {
        int busy = 1;
        while (busy) {
            busy = 0;
            if (choice()) {
                LOOPS(if (choice()) unlock(&dev->lock);)
                is_known(dev);
                busy = 1;
            }
        }
    }
}
