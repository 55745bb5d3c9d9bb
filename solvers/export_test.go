package solvers

// ExplainWithSupport is Explain for a method that supports only some features.
var ExplainWithSupport = new(Explainer).explainWithSupport
