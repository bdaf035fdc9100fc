// spec: bits_and_neighbours.ctl
void request(unsigned flags), mask(void), save(void);

void bad_all_bits(void) { request(0x16); } // expect: waits
void bad_bits_in_variable(void) { unsigned flags = 0x4; request(flags | 0x2); } // expect: waits
void ok_one_bit(void) { request(0x14); }
void ok_unknown_bits(unsigned flags) { request(flags); }

static void helper(void) { save(); }
void bad_alone(void) { mask(); } // expect: unsaved
void bad_only_callee_saves(void) { helper(); mask(); } // expect: unsaved
void ok_saved(void) { save(); mask(); }

void copy(void), shut(int);
#define CLOSE(n) shut(n)
void bad_other_argument(void) { CLOSE(2); copy(); } // expect: unclosed
void ok_same_argument(void) { CLOSE(1); copy(); }
