#ifdef LSTAR_CBLAS
#include <cblas.h>
#endif

/* Up to eight elements of row i of ls_product, from column j on. Their sums can stay in registers. */
static inline void ls_product_strip(ls_tensor *out, const ls_tensor *a, const ls_tensor *b,
                                    const ls_tensor *addend, size_t i, size_t j) {
    size_t inner = (size_t)a->cols, cols = (size_t)b->cols, width = cols - j < 8 ? cols - j : 8;
    const double *row = &a->data[i * inner];
    double sums[8] = {0};
    for (size_t k = 0; width == 8 && k < inner; k++) {
        const double x = row[k], *y = &b->data[k * cols + j];
        sums[0] += x * y[0], sums[1] += x * y[1], sums[2] += x * y[2], sums[3] += x * y[3];
        sums[4] += x * y[4], sums[5] += x * y[5], sums[6] += x * y[6], sums[7] += x * y[7];
    }
    for (size_t k = 0; width < 8 && k < inner; k++) {
        for (size_t w = 0; w < width; w++) sums[w] += row[k] * b->data[k * cols + j + w];
    }
    for (size_t w = 0, at = i * cols + j; w < width; w++, at++) {
        out->data[at] = addend ? addend->data[at] + sums[w] : sums[w];
    }
}

/* out = addend + a * b, or a * b if addend is NULL. out may be addend, but neither factor. Each element
   sums its products from 0.0 by rising inner index, and is added to the addend last. */
static void ls_product(ls_tensor *out, const ls_tensor *a, const ls_tensor *b, const ls_tensor *addend) {
    if (ls_tensor_size(out) == 0) return;
    size_t rows = (size_t)a->rows, cols = (size_t)b->cols;
#ifdef LSTAR_CBLAS
    size_t inner = (size_t)a->cols;
    if (inner > 0 && (rows | inner | cols) <= INT32_MAX) {
        if (addend && addend != out) memcpy(out->data, addend->data, rows * cols * sizeof(double));
        cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, (int)rows, (int)cols, (int)inner, 1.0, a->data,
                    (int)inner, b->data, (int)cols, addend ? 1.0 : 0.0, out->data, (int)cols);
        return;
    }
#endif
    /* A strip of b serves several rows while it is in the cache. */
    for (size_t top = 0; top < rows; top += 8) {
        for (size_t j = 0; j < cols; j += 8) {
            for (size_t i = top; i < top + 8 && i < rows; i++) ls_product_strip(out, a, b, addend, i, j);
        }
    }
}

static void ls_check_product(const ls_tensor *a, const ls_tensor *b) {
    if (a->cols != b->rows) {
        ls_trap("cannot multiply a %lldx%lld tensor by a %lldx%lld tensor", a->rows, a->cols, b->rows, b->cols);
    }
}

static ls_tensor *ls_tensor_matmul(const ls_tensor *a, const ls_tensor *b) {
    ls_check_product(a, b);
    ls_tensor *out = ls_tensor_new(a->rows, b->cols);
    ls_product(out, a, b, NULL);
    return out;
}

/* Takes over the caller's reference to c. If that is the only one, nothing can see c change. */
static ls_tensor *ls_tensor_gemm(const ls_tensor *a, const ls_tensor *b, ls_tensor *c) {
    ls_check_product(a, b);
    ls_check_sum(c, a->rows, b->cols);
    ls_tensor *out = c->object.count == 1 && c != a && c != b ? c : ls_tensor_new(c->rows, c->cols);
    ls_product(out, a, b, c);
    if (out != c) ls_release(&c->object);
    return out;
}
