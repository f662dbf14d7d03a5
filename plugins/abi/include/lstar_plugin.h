/* The plugin ABI of lstar, version 1, for C11 and C++. docs/plugin-abi.md describes it in full.
 *
 * Every pointer that crosses is borrowed until the call that passes it returns, so each side frees only
 * what it allocated. No exception, panic or longjmp may cross. A struct with a `size` may gain fields at
 * its end; read a field that version 1 lacks only if `size` covers it. Nothing else here will change. */

#ifndef LSTAR_PLUGIN_H
#define LSTAR_PLUGIN_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#ifdef __cplusplus
extern "C" {
#endif

#define LSTAR_ABI_VERSION 1
#define LSTAR_ENCODING_VERSION 1

/* ---- Calls ---- */

/* Bytes, or UTF-8 text without a NUL at its end. */
typedef struct { const uint8_t *data; size_t size; } lstar_bytes;
/* Byte offsets into the user's source. {0, 0} points nowhere. */
typedef struct { uint32_t start, end; } lstar_span;
/* An option that the user set. Those that keep their default are not passed. */
typedef struct { lstar_bytes name, value; } lstar_setting;

enum { LSTAR_OK = 0, LSTAR_FAILED = 1 };
enum { LSTAR_ERROR = 0, LSTAR_WARNING = 1, LSTAR_REMARK = 2 };

typedef struct {
    size_t size;
    lstar_bytes pass;              /* Empty in `declare`. */
    const lstar_setting *settings;
    size_t setting_count;
    lstar_bytes module;            /* Well typed, and read-only. Empty except in `run`. */
    uint32_t wants_remarks;        /* Whether the user gave --remarks. */
    uint32_t threads;              /* How many threads the pass may keep busy. */
} lstar_request;

/* Call these with `context`, on the thread that called the plugin, before that call returns. */
typedef struct {
    size_t size;
    void *context;
    lstar_bytes plugin_name;
    /* In `declare`. An option belongs to the last pass that was added. */
    void (*add_pass)(void *context, lstar_bytes name, lstar_bytes doc);
    void (*add_option)(void *context, lstar_bytes name, lstar_bytes doc, lstar_bytes default_value);
    void (*add_pattern)(void *context, lstar_bytes pattern); /* For `select`: "left => right". */
    /* In any call. A label or a help text belongs to the last report. An error fails the call. */
    void (*report)(void *context, uint32_t severity, lstar_span span, lstar_bytes message);
    void (*add_label)(void *context, lstar_span span, lstar_bytes text);
    void (*add_help)(void *context, lstar_bytes text);
    /* In `run`. A pass that does not call `set_module` has left the module unchanged. */
    void (*count)(void *context, lstar_bytes statistic, uint64_t amount);
    void (*set_module)(void *context, lstar_bytes module);
} lstar_host;

/* Returns LSTAR_OK, or reports an error and returns LSTAR_FAILED. Calls may overlap on several threads. */
typedef int32_t lstar_function(const lstar_host *host, const lstar_request *request);

typedef struct {
    uint32_t abi_version;           /* LSTAR_ABI_VERSION */
    uint32_t encoding_version;      /* LSTAR_ENCODING_VERSION */
    size_t size;                    /* sizeof(lstar_plugin) */
    lstar_function *declare;        /* Once, on loading. */
    lstar_function *check_settings; /* When a pipeline names a pass. May be NULL. */
    lstar_function *run;            /* May be NULL if there are no passes. */
} lstar_plugin;

/* The one symbol that a plugin defines. Its result must stay valid. */
#if defined(_WIN32)
__declspec(dllexport)
#elif defined(__GNUC__)
__attribute__((visibility("default")))
#endif
const lstar_plugin *lstar_plugin_entry(void);

static inline lstar_bytes lstar_text(const char *text) {
    lstar_bytes bytes = {(const uint8_t *)text, strlen(text)};
    return bytes;
}

static inline int lstar_is(lstar_bytes bytes, const char *text) {
    return bytes.size == strlen(text) && memcmp(bytes.data, text, bytes.size) == 0;
}

/* ---- The encoding of a module ----
 *
 * Little-endian 32-bit words: "LSTR", the version, then records. A record is the words of its head, its
 * operands, a name if LSTAR_NAMED, the payload of its kind, and a written type if LSTAR_TYPED.
 * Copy a record of a kind that you do not know, and assume that it may do anything. */

enum { LSTAR_FIRST_RECORD = 8 }; /* In bytes. */

/* The words of a head. The size is that of the whole record, in words. The kind shares its word with flags. */
enum { LSTAR_SIZE, LSTAR_KIND, LSTAR_ID, LSTAR_SPAN_START, LSTAR_SPAN_END, LSTAR_OPERAND_COUNT, LSTAR_HEAD_WORDS };
enum { LSTAR_NAMED = 1 << 16, LSTAR_TYPED = 2 << 16 };

/* The kinds of record, with their payloads. */
enum {
    LSTAR_MODULE = 1,          /* syntax, system of dependencies, node count before the first pass */
    LSTAR_END = 2,
    LSTAR_CAP = 3,
    LSTAR_EXTERN = 4,          /* attributes, signature */
    LSTAR_FUNCTION = 5,        /* attributes, signature. One region follows. */
    LSTAR_REGION = 6,          /* Its parameters follow, then its nodes, then LSTAR_YIELD. */

    LSTAR_PARAM = 16,
    LSTAR_YIELD = 17,
    LSTAR_LAMBDA = 18,         /* signature. One region follows. */
    LSTAR_BLOCK = 19,          /* One region follows. */
    LSTAR_IF = 20,             /* Two regions follow. */
    LSTAR_FOR = 21,            /* One region follows. */
    LSTAR_WHILE = 22,          /* Two regions follow. */

    LSTAR_CONST_UNIT = 32,
    LSTAR_CONST_BOOL = 33,     /* 0 or 1 */
    LSTAR_CONST_I64 = 34,      /* low word, high word */
    LSTAR_CONST_F64 = 35,      /* low word, high word */
    LSTAR_CONST_FUNCTION = 36, /* function id */
    LSTAR_CALL = 37,           /* function id */
    LSTAR_APPLY = 38,          /* The first operand is the callee. */
    LSTAR_PRINT = 39,          /* count, items */

    LSTAR_ARITH_ADD = 64, LSTAR_ARITH_SUB = 65, LSTAR_ARITH_MUL = 66, LSTAR_ARITH_DIV = 67,
    LSTAR_ARITH_REM = 68, LSTAR_ARITH_NEG = 69, LSTAR_ARITH_AND = 70, LSTAR_ARITH_OR = 71,
    LSTAR_ARITH_XOR = 72, LSTAR_ARITH_NOT = 73, LSTAR_ARITH_SHL = 74, LSTAR_ARITH_SHR = 75,
    LSTAR_ARITH_EQ = 76, LSTAR_ARITH_NE = 77, LSTAR_ARITH_LT = 78, LSTAR_ARITH_LE = 79,
    LSTAR_ARITH_GT = 80, LSTAR_ARITH_GE = 81, LSTAR_ARITH_SQRT = 82, LSTAR_ARITH_TO_F64 = 83,
    LSTAR_ARITH_TO_I64 = 84,

    LSTAR_REF_NEW = 128, LSTAR_REF_GET = 129, LSTAR_REF_SET = 130,
    LSTAR_ARRAY_NEW = 144, LSTAR_ARRAY_GET = 145, LSTAR_ARRAY_SET = 146, LSTAR_ARRAY_LEN = 147,
    LSTAR_ARRAY_SLICE = 148,

    LSTAR_TENSOR_MAKE = 192, LSTAR_TENSOR_INDEX = 193, LSTAR_TENSOR_ROWS = 194, LSTAR_TENSOR_COLS = 195,
    LSTAR_TENSOR_ADD = 196, LSTAR_TENSOR_MATMUL = 197, LSTAR_TENSOR_GEMM = 198,
};

enum { LSTAR_SYNTAX_GIR, LSTAR_SYNTAX_DIRECT };
enum { LSTAR_DEPS_NONE, LSTAR_DEPS_SOFT, LSTAR_DEPS_HARD };
enum { LSTAR_PRIVATE = 1, LSTAR_NOINLINE = 2, LSTAR_TOTAL = 4 };
enum { LSTAR_ITEM_TEXT, LSTAR_ITEM_VALUE, LSTAR_ITEM_FIXED, LSTAR_ITEM_CHAR };
enum {
    LSTAR_TYPE_UNKNOWN, LSTAR_TYPE_UNIT, LSTAR_TYPE_BOOL, LSTAR_TYPE_I64, LSTAR_TYPE_F64,
    LSTAR_TYPE_TENSOR, LSTAR_TYPE_OPAQUE, LSTAR_TYPE_REF, LSTAR_TYPE_ARRAY, LSTAR_TYPE_FN
};
enum {
    LSTAR_ATOM_SELF, LSTAR_ATOM_VALUE, LSTAR_ATOM_PARAM, LSTAR_ATOM_HEAP,
    LSTAR_ATOM_CAP, LSTAR_ATOM_NEW, LSTAR_ATOM_ANY
};
enum { LSTAR_EFFECT_ALLOC = 1, LSTAR_EFFECT_TRAP = 2, LSTAR_EFFECT_DIVERGE = 4 };

/* The encoding need not be aligned, so words are read and written by the byte. */
static inline uint32_t lstar_word(const uint8_t *words, size_t index) {
    const uint8_t *at = words + 4 * index;
    return (uint32_t)at[0] | (uint32_t)at[1] << 8 | (uint32_t)at[2] << 16 | (uint32_t)at[3] << 24;
}

static inline void lstar_set_word(uint8_t *words, size_t index, uint32_t word) {
    for (size_t byte = 0; byte < 4; byte++) words[4 * index + byte] = (uint8_t)(word >> 8 * byte);
}

typedef struct {
    lstar_bytes bytes; /* The whole record. */
    uint32_t kind, id, operand_count;
    lstar_span span;
    const uint8_t *operands, *payload; /* Read them with lstar_word. */
    lstar_bytes name;                  /* Empty if it has none. */
} lstar_record;

/* Steps through a module from the tool:
 *     lstar_record record;
 *     for (size_t at = LSTAR_FIRST_RECORD; lstar_next(request->module, &at, &record);) ... */
static inline int lstar_next(lstar_bytes module, size_t *at, lstar_record *record) {
    if (*at >= module.size) return 0;
    const uint8_t *head = module.data + *at;
    record->bytes.data = head;
    record->bytes.size = 4 * (size_t)lstar_word(head, LSTAR_SIZE);
    record->kind = lstar_word(head, LSTAR_KIND) & 0xffff;
    record->id = lstar_word(head, LSTAR_ID);
    record->span.start = lstar_word(head, LSTAR_SPAN_START);
    record->span.end = lstar_word(head, LSTAR_SPAN_END);
    record->operand_count = lstar_word(head, LSTAR_OPERAND_COUNT);
    record->operands = head + 4 * LSTAR_HEAD_WORDS;
    record->payload = record->operands + 4 * (size_t)record->operand_count;
    record->name = lstar_text("");
    if (lstar_word(head, LSTAR_KIND) & LSTAR_NAMED) {
        record->name.size = lstar_word(record->payload, 0);
        record->name.data = record->payload + 4;
        record->payload = record->name.data + (record->name.size + 3) / 4 * 4;
    }
    *at += record->bytes.size;
    return 1;
}

#ifdef __cplusplus
}
#endif

#endif
