/* IAR's compilers: their predefined macros, keywords and intrinsics. */
#pragma once
#pragma GCC system_header

#ifndef __IAR_SYSTEMS_ICC__
#define __IAR_SYSTEMS_ICC__ 9
#endif
#ifndef __VER__
#define __VER__ 8050009
#endif

/* Where nothing tells the machine, it is taken to be Arm. */
#if defined __riscv || defined __ICCRISCV__
#define __ICCRISCV__ 1
#elif defined __MSP430__ || defined __ICC430__
#define __ICC430__ 1
#elif defined __AVR__ || defined __ICCAVR__
#define __ICCAVR__ 1
#elif !defined __ICCRX__ && !defined __ICCRL78__ && !defined __ICCSTM8__ && !defined __ICC8051__ && !defined __ICCARM__
#define __ICCARM__ 1
#endif

#ifdef __ICCARM__
#if defined __CORE__
#elif defined __ARM_ARCH_6M__
#define __ARM6M__ 11
#define __CORE__ __ARM6M__
#elif defined __ARM_ARCH_7M__
#define __ARM7M__ 7
#define __CORE__ __ARM7M__
#elif defined __ARM_ARCH_7EM__
#define __ARM7EM__ 13
#define __CORE__ __ARM7EM__
#endif
#if defined __ARM_FP && !defined __ARMVFP__
#define __ARMVFP__ 4
#endif
/* CMSIS refuses to go on without an architecture. */
#ifndef __ARM_ARCH
#define __ARM_ARCH 7
#define __ARM_ARCH_PROFILE 'M'
#define __ARM_FEATURE_DSP 1
#endif
#endif

#define __absolute
#define __ALIGNOF__ __alignof__
#define __arm
#define __big_endian
#define __cmse_nonsecure_call
#define __cmse_nonsecure_entry
#define __eeprom
#define __far
#define __far_func
#define __fiq
#define __flash
#define __huge
#define __interrupt
#define __interwork
#define __intrinsic
#define __irq
#define __little_endian
#define __monitor
#define __naked
#define __near
#define __near_func
#define __nested
#define __no_init $$
#define __noreturn __attribute__((noreturn))
#define __nounwind
#define __packed __attribute__((packed))
#define __persistent $$
#define __ramfunc
#define __raw
#define __ro_placement
#define __root
#define __saddr
#define __stackless
#define __svc
#define __swi
#define __task
#define __thumb
#define __tiny
#define __weak __attribute__((weak))

#ifdef __cplusplus
extern "C" {
#endif
void *__section_begin(const char *), *__section_end(const char *);
void *__segment_begin(const char *), *__segment_end(const char *);
__SIZE_TYPE__ __section_size(const char *), __segment_size(const char *);
#if !__has_include(<intrinsics.h>)
typedef unsigned long __istate_t;
void __disable_interrupt(void), __enable_interrupt(void), __no_operation(void);
__istate_t __get_interrupt_state(void);
void __set_interrupt_state(__istate_t);
#endif
#ifdef __cplusplus
}
#endif
