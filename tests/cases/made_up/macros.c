// Macros of a header that is missing, where a function would not parse.
#include "../api.h"
#include "vendor_sdk.h"

VENDOR_BEGIN_DECLS
static lock_t bus;
MODULE_REGISTER(sensor, 3);
static VENDOR_QUEUE_DEFINE(events, struct event, 8);
VENDOR_IMAGE_DECLARE(logo)
static FAST_DATA_ATTR int counter;
static const char table[4] __vendor_aligned(4) = {0};
struct __vendor_packed frame { __REG uint32_t word; char tag; };
struct node { struct node *next; int value; } VENDOR_PACKED;

void FAST_ATTR bad_attribute_after_the_type(void) { lock(&bus); if (counter + choice()) return; unlock(&bus); } // expect: leak
VENDOR_API int bad_attribute_first(void) { lock(&bus); if (choice()) return 1; unlock(&bus); return 0; } // expect: leak
vendor_status FAST_ATTR ok_both_unknown(struct frame *frame) { lock(&bus); frame->word = table[0]; unlock(&bus); return 0; }

HANDLER(TIMER0, 1) { lock(&bus); if (choice()) return; unlock(&bus); } // expect: leak
HANDLER(TIMER1, 2) { lock(&bus); unlock(&bus); }

void bad_in_a_loop(struct node *list) {
    struct node *node;
    lock(&bus); // expect: leak
    LIST_FOR_EACH(list, node) {
        if (node->value) return;
    }
    unlock(&bus);
}

void ok_in_a_loop(struct node *list) {
    struct node *node;
    lock(&bus);
    LIST_FOR_EACH(list, node) {
        if (node->value) break;
    }
    unlock(&bus);
}

void bad_type_as_an_argument(int *value) {
    struct node *node = owner_of(value, struct node, value);
    lock(&bus); // expect: leak
    vendor_log("at " VENDOR_COLOUR "%d" VENDOR_RESET "\n", node->value);
    if (!node->next) return;
    unlock(&bus);
}

void ok_without_semicolons(void) {
    lock(&bus);
    TRACE_POINT(1)
    work();
    PAUSE
    unlock(&bus);
}

void ok_word_before_a_call(void) { lock(&bus); pause_here unlock(&bus); }

void bad_assignment_after_a_word(void) {
    int failed = 0;
    lock(&bus); // expect: leak
    BARRIER
    failed = choice();
    if (failed) return;
    unlock(&bus);
}
VENDOR_END_DECLS
