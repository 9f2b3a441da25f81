"""Telling the operator: `messages` wait in the `outbox` for the `channels`."""
