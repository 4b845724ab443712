"""From a fault model to distance, counts, acceptance and error. Nothing here imports Qiskit."""
