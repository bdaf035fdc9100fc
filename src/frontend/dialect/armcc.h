/* Arm Compiler 5: its predefined macros, keywords and intrinsics. */
#pragma once
#pragma GCC system_header

#ifndef __CC_ARM
#define __CC_ARM 1
#endif
#ifndef __ARMCC_VERSION
#define __ARMCC_VERSION 5060960
#endif

#if defined __ARM_ARCH_6M__
#define __TARGET_ARCH_6S_M 1
#elif defined __ARM_ARCH_7M__
#define __TARGET_ARCH_7_M 1
#elif defined __ARM_ARCH_7EM__
#define __TARGET_ARCH_7E_M 1
#elif defined __ARM_ARCH_7A__
#define __TARGET_ARCH_7_A 1
#elif defined __ARM_ARCH_7R__
#define __TARGET_ARCH_7_R 1
#endif
#if defined __ARM_FP && !defined __TARGET_FPU_VFP
#define __TARGET_FPU_VFP 1
#endif

#define __align(n) __attribute__((aligned(n)))
#define __ALIGNOF__ __alignof__
#define __declspec(what) __attribute__((what))
#define __forceinline __inline__
#define __global_reg(n) extern
#define __int64 long long
#define __INTADDR__(address) ((__UINTPTR_TYPE__)(address))
#define __irq
#define __packed __attribute__((packed))
#define __pure __attribute__((const))
#define __smc(n)
#define __softfp
#define __svc(n)
#define __svc_indirect(n)
#define __svc_indirect_r7(n)
#define __swi(n)
#define __swi_indirect(n)
#define __task
#define __value_in_regs
#define __weak __attribute__((weak))
#define __writeonly

#define __MODULE__ __FILE_NAME__
#define __promise(condition) ((void)0)

#ifdef __cplusplus
extern "C" {
#endif
int __disable_irq(void), __disable_fiq(void);
void __enable_irq(void), __enable_fiq(void);
void __nop(void), __wfi(void), __wfe(void), __sev(void), __yield(void), __clrex(void), __breakpoint(int);
void __dmb(unsigned), __dsb(unsigned), __isb(unsigned);
void __schedule_barrier(void), __force_stores(void), __force_loads(void), __memory_changed(void);
unsigned __current_pc(void), __current_sp(void), __return_address(void);
unsigned char __clz(unsigned);
unsigned __rbit(unsigned), __rev(unsigned), __ror(unsigned, unsigned), __usat(int, unsigned);
int __ssat(int, unsigned), __qadd(int, int), __qsub(int, int), __qdbl(int), __semihost(int, const void *);
unsigned __ldrex(const volatile void *), __ldrt(const volatile void *), __swp(unsigned, volatile void *);
int __strex(unsigned, volatile void *);
void __strt(unsigned, volatile void *);
#ifdef __cplusplus
}
#endif
