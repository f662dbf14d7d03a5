/* An immutable matrix, row after row. */
typedef struct {
    ls_object object;
    ls_length rows, cols;
    double data[];
} ls_tensor;

static inline size_t ls_tensor_size(const ls_tensor *t) { return (size_t)t->rows * (size_t)t->cols; }

static ls_tensor *ls_tensor_new(ls_length rows, ls_length cols) {
    if (rows < 0 || cols < 0) ls_trap("a tensor cannot have the negative size %lldx%lld", rows, cols);
    if (cols != 0 && rows > INT64_MAX / cols) ls_trap("out of memory");
    ls_tensor *t = ls_allocate(ls_size(sizeof *t, (uint64_t)(rows * cols), sizeof(double)), NULL, false);
    t->rows = rows;
    t->cols = cols;
    return t;
}

static ls_tensor *ls_tensor_fill(ls_length rows, ls_length cols, double value) {
    ls_tensor *t = ls_tensor_new(rows, cols);
    for (size_t i = 0; i < ls_tensor_size(t); i++) t->data[i] = value;
    return t;
}

static ls_tensor *ls_tensor_copy(ls_length rows, ls_length cols, const double *data, ls_length length) {
    if (rows >= 0 && cols >= 0 && (cols == 0 ? length != 0 : length % cols != 0 || length / cols != rows)) {
        ls_trap("cannot make a %lldx%lld tensor from an array of length %lld", rows, cols, length);
    }
    ls_tensor *t = ls_tensor_new(rows, cols);
    for (ls_length i = 0; i < length; i++) t->data[i] = data[i];
    return t;
}

static inline double ls_tensor_index(const ls_tensor *t, ls_length row, ls_length col) {
    if ((uint64_t)row >= (uint64_t)t->rows || (uint64_t)col >= (uint64_t)t->cols) {
        ls_trap("index (%lld, %lld) is out of range for a %lldx%lld tensor", row, col, t->rows, t->cols);
    }
    return t->data[row * t->cols + col];
}

static void ls_check_sum(const ls_tensor *t, ls_length rows, ls_length cols) {
    if (t->rows != rows || t->cols != cols) {
        ls_trap("cannot add a %lldx%lld tensor and a %lldx%lld tensor", t->rows, t->cols, rows, cols);
    }
}

static ls_tensor *ls_tensor_add(const ls_tensor *a, const ls_tensor *b) {
    ls_check_sum(a, b->rows, b->cols);
    ls_tensor *sum = ls_tensor_new(a->rows, a->cols);
    for (size_t i = 0; i < ls_tensor_size(sum); i++) sum->data[i] = a->data[i] + b->data[i];
    return sum;
}
