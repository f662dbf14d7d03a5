/* A plugin in plain C: `x * 8` becomes `x << 3`, which is the same for every wrapping i64.
 *
 *     cc -shared -fPIC -I plugins/abi/include plugins/c/mul_to_shift.c -o mul_to_shift.so
 *     lstar-opt --load-plugin=mul_to_shift.so --passes=mul-to-shift,dce in.gir
 *
 * It copies the module record by record, and edits the copies of the multiplications. */

#include <stdlib.h>

#include "lstar_plugin.h"

enum { CONSTANT_WORDS = LSTAR_HEAD_WORDS + 2 };

static int32_t declare(const lstar_host *host, const lstar_request *request) {
    (void)request;
    host->add_pass(host->context, lstar_text("mul-to-shift"),
                   lstar_text("Turns multiplication by a power of two into a shift."));
    return LSTAR_OK;
}

/* k if the record is the constant 2^k, and otherwise 0. */
static uint8_t exponent(const lstar_record *record) {
    if (record->kind != LSTAR_CONST_I64) return 0;
    uint64_t value = lstar_word(record->payload, 0) | (uint64_t)lstar_word(record->payload, 1) << 32;
    for (uint8_t k = 1; k < 64; k++)
        if (value == (uint64_t)1 << k) return k;
    return 0;
}

static uint8_t *write_constant(uint8_t *out, uint32_t id, lstar_span span, uint32_t value) {
    const uint32_t words[CONSTANT_WORDS] = {CONSTANT_WORDS, LSTAR_CONST_I64, id, span.start, span.end, 0, value, 0};
    for (size_t i = 0; i < CONSTANT_WORDS; i++) lstar_set_word(out, i, words[i]);
    return out + 4 * CONSTANT_WORDS;
}

/* Writes the new module to `out`, and returns its end. `exponents` has an entry for each value's id. */
static uint8_t *rewrite(const lstar_host *host, const lstar_request *request, uint8_t *out, uint8_t *exponents,
                        uint32_t fresh_id) {
    memcpy(out, request->module.data, LSTAR_FIRST_RECORD);
    out += LSTAR_FIRST_RECORD;
    lstar_record record;
    for (size_t at = LSTAR_FIRST_RECORD; lstar_next(request->module, &at, &record); out += record.bytes.size) {
        if (record.kind >= LSTAR_PARAM) exponents[record.id] = exponent(&record);
        uint32_t value = 0, shift = 0;
        for (size_t side = 0; record.kind == LSTAR_ARITH_MUL && side < 2 && !shift; side++) {
            value = lstar_word(record.operands, side);
            shift = exponents[lstar_word(record.operands, 1 - side)];
        }
        if (shift) out = write_constant(out, fresh_id, record.span, shift);
        memcpy(out, record.bytes.data, record.bytes.size);
        if (!shift) continue;

        uint32_t flags = lstar_word(out, LSTAR_KIND) & ~0xffffu;
        lstar_set_word(out, LSTAR_KIND, LSTAR_ARITH_SHL | flags);
        lstar_set_word(out, LSTAR_HEAD_WORDS, value);
        lstar_set_word(out, LSTAR_HEAD_WORDS + 1, fresh_id++);
        host->count(host->context, lstar_text("multiplications replaced"), 1);
        if (request->wants_remarks)
            host->report(host->context, LSTAR_REMARK, record.span, lstar_text("replaced by a shift"));
    }
    return out;
}

static int32_t run(const lstar_host *host, const lstar_request *request) {
    /* The tool numbers the values of each function from 0, so no id reaches the number of records. */
    size_t id_bound = request->module.size / (4 * LSTAR_HEAD_WORDS);
    uint8_t *exponents = calloc(id_bound, 1);
    /* A new constant is no larger than the multiplication that it is for. */
    uint8_t *copy = malloc(2 * request->module.size);
    int32_t status = exponents && copy ? LSTAR_OK : LSTAR_FAILED;
    if (status == LSTAR_OK) {
        lstar_bytes changed = {copy, (size_t)(rewrite(host, request, copy, exponents, (uint32_t)id_bound) - copy)};
        if (changed.size != request->module.size) host->set_module(host->context, changed);
    } else {
        host->report(host->context, LSTAR_ERROR, (lstar_span){0, 0}, lstar_text("out of memory"));
    }
    free(copy);
    free(exponents);
    return status;
}

const lstar_plugin *lstar_plugin_entry(void) {
    static const lstar_plugin plugin = {
        .abi_version = LSTAR_ABI_VERSION,
        .encoding_version = LSTAR_ENCODING_VERSION,
        .size = sizeof(lstar_plugin),
        .declare = declare,
        .run = run,
    };
    return &plugin;
}
