/* A plugin as the first release's header built it, which uses every field of the ABI. The macros make it
 * wrong in one way each. */

#include "lstar_plugin.h"

#ifndef ABI
#define ABI LSTAR_ABI_VERSION
#endif
#ifndef ENCODING
#define ENCODING LSTAR_ENCODING_VERSION
#endif
#ifndef SIZE
#define SIZE sizeof(lstar_plugin)
#endif
#ifndef NAME
#define NAME "probe"
#endif
#ifndef PATTERN
#define PATTERN "arith.add(x: i64, 1) => arith.sub(x, -1)"
#endif

#define HEAD(words, kind, id) LSTAR_HEAD_WORDS + (words), (kind), (id), 0, 0, 0

static const uint32_t replacement[] = {
    'L' | 'S' << 8 | 'T' << 16 | 'R' << 24, LSTAR_ENCODING_VERSION,
    HEAD(3, LSTAR_MODULE, 0), LSTAR_SYNTAX_GIR, LSTAR_DEPS_HARD, 0,
    HEAD(2, LSTAR_CAP | LSTAR_NAMED, 70), 1, 'c',
    HEAD(24, LSTAR_EXTERN | LSTAR_NAMED, 80), 1, 'e', 0,
    /* parameters */ 1, 1, 1, 'r', LSTAR_TYPE_REF, LSTAR_TYPE_F64, 1, 1, LSTAR_ATOM_HEAP, 0,
    /* result */ LSTAR_TYPE_BOOL, 0,
    /* effects */ 1, LSTAR_EFFECT_TRAP, 1, LSTAR_ATOM_PARAM, 0, 1, LSTAR_ATOM_CAP, 70, /* a hint */ 99,
    HEAD(7, LSTAR_FUNCTION | LSTAR_NAMED, 81), 1, 'f', LSTAR_NOINLINE, 0, LSTAR_TYPE_I64, 0, 0,
    HEAD(0, LSTAR_REGION, 0),
    HEAD(2, LSTAR_CONST_I64, 4000000000u), 42, 0,
    HEAD(4, LSTAR_PRINT, 1), 1, LSTAR_ITEM_TEXT, 1, 't',
    LSTAR_HEAD_WORDS + 1, LSTAR_YIELD, 2, 0, 0, 1, 4000000000u,
    HEAD(0, LSTAR_END, 0),
};

static int32_t declare(const lstar_host *host, const lstar_request *request) {
    (void)request;
    host->add_pass(host->context, lstar_text(NAME), lstar_text("Tries the ABI."));
    host->add_option(host->context, lstar_text("do"), lstar_text("What to try."), lstar_text("echo"));
    host->add_pattern(host->context, lstar_text(PATTERN));
    return host->size >= sizeof *host && request->size >= sizeof *request ? LSTAR_OK : LSTAR_FAILED;
}

static int does(const lstar_request *request, const char *action) {
    return request->setting_count == 1 && lstar_is(request->settings[0].name, "do") &&
           lstar_is(request->settings[0].value, action);
}

static int32_t check_settings(const lstar_host *host, const lstar_request *request) {
    if (!does(request, "nonsense")) return LSTAR_OK;
    host->report(host->context, LSTAR_ERROR, (lstar_span){0, 0}, lstar_text("that makes no sense"));
    return LSTAR_FAILED;
}

static void talk(const lstar_host *host, const lstar_request *request) {
    lstar_record record;
    for (size_t at = LSTAR_FIRST_RECORD; lstar_next(request->module, &at, &record);) {
        if (record.kind != LSTAR_ARITH_ADD) continue;
        host->report(host->context, LSTAR_WARNING, record.span, record.name);
        host->add_label(host->context, record.span, request->pass);
        host->add_help(host->context, host->plugin_name);
    }
    if (request->wants_remarks)
        host->report(host->context, LSTAR_REMARK, (lstar_span){900000, 5}, lstar_text("far away \xff"));
    host->count(host->context, lstar_text("threads"), request->threads);
}

static int32_t run(const lstar_host *host, const lstar_request *request) {
    uint8_t bytes[sizeof replacement];
    lstar_bytes module = request->module;
    if (does(request, "fail")) return 7;
    if (does(request, "talk")) talk(host, request);
    if (does(request, "cut")) module.size -= 4 * LSTAR_HEAD_WORDS;
    if (does(request, "null")) module = (lstar_bytes){NULL, 0};
    if (does(request, "replace")) {
        for (size_t i = 0; i < sizeof replacement / 4; i++) lstar_set_word(bytes, i, replacement[i]);
        module = (lstar_bytes){bytes, sizeof bytes};
    }
    host->set_module(host->context, module);
    return LSTAR_OK;
}

const lstar_plugin *lstar_plugin_entry(void) {
    static const lstar_plugin plugin = {ABI, ENCODING, SIZE, declare, check_settings, run};
    return &plugin;
}
