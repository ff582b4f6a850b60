"""The paper's tables and figures, worked out again and checked."""
