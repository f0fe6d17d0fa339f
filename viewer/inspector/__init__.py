"""Why a thing appears where it does, or does not appear: traces, diagnoses, the stages of the pipeline, and figures."""
