// spec: elements.ctl
#include "../api.h"

int make_pipe(int fds[2]), dequeue(int queue, void *item), raw_receive(void *item);
void shut(int), drop(char *), enqueue(int queue, const void *item), raw_send(const void *item), destroy(char **);
#define RECEIVE(item) raw_receive(item)
#define SEND(item) raw_send(item)

void bad_both(void) { int p[2]; if (make_pipe(p) || choice()) return; shut(p[0]); shut(p[1]); } // expect: descriptor
void bad_first(void) { int p[2]; if (make_pipe(p)) return; shut(p[1]); } // expect: descriptor
void bad_second(void) { int p[2]; if (make_pipe(p)) return; shut(p[0]); } // expect: descriptor
void ok_both(void) { int p[2]; if (make_pipe(p)) return; shut(p[0]); shut(p[1]); }
void bad_preset(void) { int p[2] = {-1, -1}; if (make_pipe(p) == 0) shut(p[0]); } // expect: descriptor
void ok_preset(void) {
    int p[2] = {-1, -1};
    if (make_pipe(p) == 0) work();
    else return;
    if (p[0] != -1) shut(p[0]);
    if (p[1] >= 0) shut(p[1]);
}
void ok_loop(void) { int p[2]; if (make_pipe(p)) return; for (int i = 0; i < 2; i++) shut(p[i]); }
void ok_again(void) {
    int p[2];
    while (choice() && make_pipe(p) == 0) { shut(p[0]); shut(p[1]); }
}
struct link { int id, fds[2]; };
int ok_kept(struct link *l) { return make_pipe(l->fds); }
int ok_returned(void) { int p[2]; if (make_pipe(p)) return -1; shut(p[1]); return p[0]; }
static void shut_both(int *p) { shut(p[0]); shut(p[1]); }
void ok_helper(void) { int p[2]; if (make_pipe(p) == 0) shut_both(p); }

void bad_lost(void) { char *b; if (dequeue(1, &b) || choice()) return; drop(b); } // expect: buffer
void ok_dropped(void) { char *b; if (dequeue(1, &b) == 0) drop(b); }
void ok_passed_on(void) { char *b; if (dequeue(1, &b) == 0) enqueue(2, &b); }
void ok_copy_passed_on(void) { char *b, *c; if (dequeue(1, &b) == 0) { c = b; SEND(&c); } }
void bad_other_passed_on(char *c) { char *b; if (dequeue(1, &b) == 0) enqueue(2, &c); } // expect: buffer
void bad_overwritten(void) {
    char *b;
    if (dequeue(1, &b)) return; // expect: buffer
    if (dequeue(1, &b) == 0) drop(b);
}
void bad_macro(void) { char *b; if (RECEIVE(&b) == 0 && choice()) drop(b); } // expect: buffer
void ok_macro(void) { char *b = 0; if (RECEIVE(&b) == 0) drop(b); }
void ok_destroyed(void) { char *b; if (dequeue(1, &b) == 0) destroy(&b); }
void bad_destroyed(char *b) { destroy(&b); } // expect: not-taken
