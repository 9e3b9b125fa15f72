/* The spectral norm of a matrix given by a formula, by the power method. Prints it times 10^15. */
typedef long long cell;
void print(long long);

enum { SIDE = 800 };
static volatile cell rounds = 10;
static double u[SIDE], v[SIDE], between[SIDE];

static double element(cell row, cell col) {
    return 1.0 / ((row + col) * (row + col + 1) / 2 + row + 1);
}

static void times(const double *from, double *to) {
    for (cell row = 0; row < SIDE; row++) {
        double sum = 0;
        for (cell col = 0; col < SIDE; col++) sum += element(row, col) * from[col];
        to[row] = sum;
    }
}

static void times_transposed(const double *from, double *to) {
    for (cell row = 0; row < SIDE; row++) {
        double sum = 0;
        for (cell col = 0; col < SIDE; col++) sum += element(col, row) * from[col];
        to[row] = sum;
    }
}

static void times_both(const double *from, double *to) {
    times(from, between);
    times_transposed(between, to);
}

static double dot(const double *a, const double *b) {
    double sum = 0;
    for (cell k = 0; k < SIDE; k++) sum += a[k] * b[k];
    return sum;
}

void run(void) {
    for (cell k = 0; k < SIDE; k++) u[k] = 1;
    for (cell left = rounds; left > 0; left--) {
        times_both(u, v);
        times_both(v, u);
    }
    print((cell)(__builtin_sqrt(dot(u, v) / dot(v, v)) * 1e15));
}
