// What the functions of the C library do. It is in force for every spec, and has no rules.
//
// It also has the allocators that kernels name after those of the C library.

declare call ::free($p) | call ::kfree($p) | call ::kvfree($p) | call ::vfree($p) | call ::k_free($p)
      | call ::vPortFree($p) frees $p;

// The last word of the name counts, so that `descalloc` is not among them.
declare call ::calloc(...) | call ::kcalloc(...) | call ::vcalloc(...) | call ::kvcalloc(...) | call ::xcalloc(...)
      | call ::zalloc(...) | call ::kzalloc(...) | call ::vzalloc(...) | call ::kvzalloc(...) | call ::xzalloc(...)
      | call *::calloc(...) | call *_calloc(...) | call *_kcalloc(...) | call *_vcalloc(...) | call *_kvcalloc(...)
      | call *::zalloc(...) | call *_zalloc(...) | call *_kzalloc(...) | call *_vzalloc(...) | call *_kvzalloc(...)
      | call *_xcalloc(...) | call *_xzalloc(...) | call *Calloc(...) | call *Zalloc(...) allocates zeros;

// Such a call on a member, as on a mutex, leaves the rest of a new block zero.
declare call *init(...) initialises;

// `errno` stands for one of these.
declare call ::__errno_location() | call ::__errno() | call ::__error() | call ::_errno() | call ::___errno()
    locates error;

declare call ::strcmp(...) | call ::strncmp(...) | call ::strcasecmp(...) | call ::strncasecmp(...)
      | call ::strlen(...) | call ::strnlen(...) | call ::memcmp(...) only reads;

declare call ::strchr(...) | call ::strrchr(...) | call ::strstr(...) | call ::strpbrk(...) | call ::memchr(...)
    searches;

// These are GNU's.
declare call ::error($status, _, _, ...) | call ::error_at_line($status, _, _, ...) exits with $status;

// A pack says that these end the thread.
declare call ::pthread_exit(_) | call ::thrd_exit(_) unwinds;
