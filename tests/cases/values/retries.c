#include "../api.h"

static lock_t m;

int ok_break_at_zero(void) {
    int tries = 5;
    while (try_lock(&m)) { if (--tries == 0) break; work(); }
    if (tries == 0) return -1;
    unlock(&m);
    return 0;
}

int ok_second_test_of_the_loop(void) {
    unsigned char tries = 100;
    while (try_lock(&m) && --tries) work();
    if (!tries) return -1;
    unlock(&m);
    return 0;
}

int bad_old_value_is_tested(void) {
    int tries = 100;
    while (try_lock(&m) && tries--) work(); // expect: leak
    if (tries <= 0) return -1;
    unlock(&m);
    return 0;
}

int ok_old_value_is_tested(void) {
    int tries = 100;
    while (try_lock(&m) && tries--) work();
    if (tries < 0) return -1;
    unlock(&m);
    return 0;
}

int ok_counts_up_to_a_parameter(int most) {
    int tries = 0;
    if (most <= 0) return -1;
    while (try_lock(&m)) if (++tries >= most) break;
    if (tries >= most) return -1;
    unlock(&m);
    return 0;
}

int bad_last_try_is_taken_for_failure(void) {
    int tries = 0;
    while (try_lock(&m)) if (++tries > 100) break; // expect: leak
    if (tries >= 100) return -1;
    unlock(&m);
    return 0;
}

int bad_test_is_skipped_in_some_passes(void) {
    int tries = 0;
    while (try_lock(&m)) { // expect: leak
        tries++;
        if (choice()) continue;
        if (tries >= 100) break;
    }
    if (tries >= 100) return -1;
    unlock(&m);
    return 0;
}
