//! Pure edits of the user's files: old text in, new text out.
