#ifndef _POSIX_C_SOURCE
#define _POSIX_C_SOURCE 200809L
#endif

/* A fused multiply-add rounds once where the program rounds twice. */
#if defined(__clang__) || !defined(__GNUC__)
#pragma STDC FP_CONTRACT OFF
#elif defined(__FP_FAST_FMA) && !defined(__STRICT_ANSI__)
#pragma GCC optimize("fp-contract=off")
#endif

#include <math.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef __GNUC__
#define LS_COLD __attribute__((cold, noinline))
#define LS_NOINLINE __attribute__((noinline))
/* A valid program may ignore a value, compare one with itself, or recurse without end. */
#pragma GCC diagnostic ignored "-Wunused-function"
#pragma GCC diagnostic ignored "-Wunused-parameter"
#pragma GCC diagnostic ignored "-Wunused-variable"
#pragma GCC diagnostic ignored "-Wtautological-compare"
#if defined(__clang__) ? __clang_major__ >= 13 : __GNUC__ >= 5
#pragma GCC diagnostic ignored "-Wunused-but-set-variable"
#endif
#if defined(__clang__) || __GNUC__ >= 12
#pragma GCC diagnostic ignored "-Winfinite-recursion"
#endif
#else
#define LS_COLD
#define LS_NOINLINE
#endif

typedef unsigned char ls_unit;

/* Not int64_t, so that the compiler knows that storing an element changes no length. */
typedef long long ls_length;
