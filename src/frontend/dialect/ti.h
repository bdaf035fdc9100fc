/* Texas Instruments' compilers: their predefined macros, keywords and intrinsics. */
#pragma once
#pragma GCC system_header

#ifndef __TI_COMPILER_VERSION__
#define __TI_COMPILER_VERSION__ 20002007
#endif
#define __TI_GNU_ATTRIBUTE_SUPPORT__ 1

#ifdef __arm__
#define __TI_ARM__ 1
#define __TMS470__ 1
#if defined __ARM_FP && !defined __TI_VFP_SUPPORT__
#define __TI_VFP_SUPPORT__ 1
#endif
#endif

#define __cregister
#define __far
#define __interrupt
#define __near
#define cregister
#define interrupt
#if defined _TMS320C6X || defined __TMS320C2000__
#define far
#define near
#endif

#define _nassert(condition) ((void)0)

#ifdef __cplusplus
extern "C" {
#endif
unsigned _disable_interrupts(void), _enable_interrupts(void), _disable_IRQ(void), _enable_IRQ(void);
unsigned _set_interrupt_priority(unsigned);
void _restore_interrupts(unsigned), __delay_cycles(unsigned long);
#ifdef __cplusplus
}
#endif
