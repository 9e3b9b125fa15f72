//! What every engine says when printed output cannot be written. The run then ends at once, with
//! [`Trap::STATUS`](crate::Trap::STATUS).

/// The start of the message. The cause and a newline follow.
pub const COMPLAINT: &str = "error: cannot write to standard output: ";

/// The errors that `write` gives in practice, with their words. Any other is `error` and its number.
pub const CAUSES: &[(i32, &str)] = &[
    (5, "Input/output error"),
    (9, "Bad file descriptor"),
    (11, "Resource temporarily unavailable"),
    (27, "File too large"),
    (28, "No space left on device"),
    (32, "Broken pipe"),
    (104, "Connection reset by peer"),
    (122, "Disk quota exceeded"),
];
