"""Flows, Hall's conditions and FCFS product forms on a compatibility graph."""
