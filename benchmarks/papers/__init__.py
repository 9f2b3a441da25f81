"""The published tables, rebuilt with each paper's figure beside ours."""
