// stands in for: sys/util.h sys/util_macro.h
//
// Zephyr's general macros: options, repetition, assertions and attributes.
#ifndef CTLCHECK_ZEPHYR_UTIL_H
#define CTLCHECK_ZEPHYR_UTIL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// An option that nothing sets stays a name: false in `#if`, and an unknown constant in code, where both arms are read.
#ifndef IS_ENABLED
#define IS_ENABLED(option) option
#endif

// Chooses by whether the first token of `flag` is 1. Only then does the pasted name expand, and shift the arguments.
#define CTLCHECK_IF(flag, yes, no) CTLCHECK_IF_PASTED(flag, yes, no)
#define CTLCHECK_IF_PASTED(flag, yes, no) CTLCHECK_SECOND(CTLCHECK_FLAG_##flag, CTLCHECK_NO, ~)(yes, no)
#define CTLCHECK_FLAG_1 ~, CTLCHECK_YES,
#define CTLCHECK_SECOND(...) CTLCHECK_SECOND_OF(__VA_ARGS__)
#define CTLCHECK_SECOND_OF(first, second, ...) second
#define CTLCHECK_YES(yes, no) CTLCHECK_BARE yes
#define CTLCHECK_NO(yes, no) CTLCHECK_BARE no
#define CTLCHECK_BARE(...) __VA_ARGS__
#ifndef COND_CODE_1
#define COND_CODE_1(flag, yes, no) CTLCHECK_IF(flag, yes, no)
#endif
#ifndef COND_CODE_0
#define COND_CODE_0(flag, yes, no) CTLCHECK_IF(flag, no, yes)
#endif
#ifndef IF_ENABLED
#define IF_ENABLED(flag, code) CTLCHECK_IF(flag, code, ())
#endif
#ifndef IF_DISABLED
#define IF_DISABLED(flag, code) CTLCHECK_IF(flag, (), code)
#endif
#ifndef UTIL_AND
#define UTIL_AND(a, b) CTLCHECK_IF(a, (b), (a))
#endif
#ifndef UTIL_OR
#define UTIL_OR(a, b) CTLCHECK_IF(a, (a), (b))
#endif
#ifndef UTIL_NOT
#define UTIL_NOT(flag) CTLCHECK_IF(flag, (0), (1))
#endif

#define CTLCHECK_PASTE(a, b) a##b
#define CTLCHECK_QUOTE(...) #__VA_ARGS__
#ifndef UTIL_CAT
#define UTIL_CAT(a, b) CTLCHECK_PASTE(a, b)
#endif
#ifndef _CONCAT
#define _CONCAT(a, b) CTLCHECK_PASTE(a, b)
#endif
#ifndef STRINGIFY
#define STRINGIFY(text) CTLCHECK_QUOTE(text)
#endif

// The count mostly comes from the devicetree, which is read as having one of everything.
#ifndef LISTIFY
#define LISTIFY(count, each, separator, ...) each(0, __VA_ARGS__)
#endif

// Each scan of the result expands one more element, and there are over 80 scans.
#define CTLCHECK_SCAN(...) CTLCHECK_SCAN_16(CTLCHECK_SCAN_16(CTLCHECK_SCAN_16(CTLCHECK_SCAN_16(__VA_ARGS__))))
#define CTLCHECK_SCAN_16(...) CTLCHECK_SCAN_4(CTLCHECK_SCAN_4(CTLCHECK_SCAN_4(CTLCHECK_SCAN_4(__VA_ARGS__))))
#define CTLCHECK_SCAN_4(...) CTLCHECK_SCAN_1(CTLCHECK_SCAN_1(CTLCHECK_SCAN_1(CTLCHECK_SCAN_1(__VA_ARGS__))))
#define CTLCHECK_SCAN_1(...) __VA_ARGS__
#define CTLCHECK_EACH(each, separator, first, ...) \
    each(first) __VA_OPT__(CTLCHECK_BARE separator CTLCHECK_EACH_LATER CTLCHECK_BARE(()) (each, separator, __VA_ARGS__))
#define CTLCHECK_EACH_LATER() CTLCHECK_EACH
#ifndef FOR_EACH
#define FOR_EACH(each, separator, ...) CTLCHECK_SCAN(CTLCHECK_EACH(each, separator, __VA_ARGS__))
#endif
#ifndef FOR_EACH_NONEMPTY_TERM
#define FOR_EACH_NONEMPTY_TERM(each, end, ...) __VA_OPT__(FOR_EACH(each, end, __VA_ARGS__) CTLCHECK_BARE end)
#endif

#ifndef ARRAY_SIZE
#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#endif
#ifndef ARRAY_FOR_EACH
#define ARRAY_FOR_EACH(array, index) for (size_t index = 0; index < ARRAY_SIZE(array); index++)
#endif
#ifndef ARRAY_FOR_EACH_PTR
#define ARRAY_FOR_EACH_PTR(array, item) \
    for (__typeof__(&(array)[0]) item = (array); item < (array) + ARRAY_SIZE(array); item++)
#endif
#ifndef CONTAINER_OF
#define CONTAINER_OF(pointer, type, member) ((type *)((char *)(pointer) - offsetof(type, member)))
#endif
#ifndef SIZEOF_FIELD
#define SIZEOF_FIELD(type, member) sizeof(((type *)0)->member)
#endif
#ifndef BIT
#define BIT(n) (1ul << (n))
#endif
#ifndef BIT_MASK
#define BIT_MASK(n) (BIT(n) - 1)
#endif
#ifndef WRITE_BIT
#define WRITE_BIT(target, n, set) ((target) = (set) ? (target) | BIT(n) : (target) & ~BIT(n))
#endif
#ifndef MIN
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#endif
#ifndef MAX
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#endif
#ifndef CLAMP
#define CLAMP(value, least, most) MIN(MAX(value, least), most)
#endif
#ifndef DIV_ROUND_UP
#define DIV_ROUND_UP(n, divisor) (((n) + (divisor) - 1) / (divisor))
#endif
#ifndef ARG_UNUSED
#define ARG_UNUSED(value) ((void)(value))
#endif
#ifndef likely
#define likely(condition) (!!(condition))
#endif
#ifndef unlikely
#define unlikely(condition) (!!(condition))
#endif

// What a build asserts is mostly about options and the devicetree, which are unknown.
#ifndef BUILD_ASSERT
#define BUILD_ASSERT(...)
#endif
#ifndef __ASSERT_NO_MSG
#define __ASSERT_NO_MSG(condition) do { if (!(condition)) __builtin_trap(); } while (0)
#endif
#ifndef __ASSERT
#define __ASSERT(condition, ...) do { if (!(condition)) { (void)(__VA_ARGS__); __builtin_trap(); } } while (0)
#endif
#ifndef __ASSERT_EVAL
#define __ASSERT_EVAL(without, with, ...) do { with; __ASSERT(__VA_ARGS__); } while (0)
#endif
#ifndef CHECKIF
#define CHECKIF(condition) if (condition)
#endif
#ifndef CODE_UNREACHABLE
#define CODE_UNREACHABLE __builtin_unreachable()
#endif

#ifndef ALWAYS_INLINE
#define ALWAYS_INLINE inline
#endif
#ifndef FUNC_NORETURN
#define FUNC_NORETURN __attribute__((noreturn))
#endif
#ifndef __packed
#define __packed __attribute__((packed))
#endif
#ifndef __weak
#define __weak __attribute__((weak))
#endif
#ifndef __used
#define __used __attribute__((used))
#endif
#ifndef __noinit
#define __noinit __attribute__((section("ram,noinit")))
#endif
#ifndef __aligned
#define __aligned(bytes)
#endif
#ifndef Z_DECL_ALIGN
#define Z_DECL_ALIGN(type) type
#endif
#ifndef __maybe_unused
#define __maybe_unused
#endif
#ifndef __deprecated
#define __deprecated
#endif
#ifndef __must_check
#define __must_check
#endif
#ifndef __fallthrough
#define __fallthrough
#endif
#ifndef __printf_like
#define __printf_like(format, first)
#endif
#ifndef __subsystem
#define __subsystem
#endif
#ifndef __syscall
#define __syscall
#endif
#endif
