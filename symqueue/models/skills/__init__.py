"""Systems in which each server has its own skills: loss, queueing, matching and staffing."""
