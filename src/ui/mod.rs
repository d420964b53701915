//! The full-screen UI: state and key to state, and state to frame.
