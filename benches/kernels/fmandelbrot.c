/* The Mandelbrot set in floats. Prints the points inside and the total of iterations. */
typedef long long cell;
void print(long long);

enum { COLUMNS = 384, ROWS = 320 };
static volatile cell size = 400;

static cell escape(double cx, double cy, cell depth) {
    double x = 0, y = 0;
    for (cell count = 0; count < depth; count++) {
        double xx = x * x, yy = y * y;
        if (xx + yy > 4) return count;
        y = 2 * x * y + cy;
        x = xx - yy + cx;
    }
    return depth;
}

void run(void) {
    cell depth = size, inside = 0, total = 0;
    for (cell row = 0; row < ROWS; row++) {
        for (cell col = 0; col < COLUMNS; col++) {
            cell count = escape(col / 128.0 - 2, row / 128.0 - 1.25, depth);
            total += count;
            if (count == depth) inside++;
        }
    }
    print(inside);
    print(total);
}
