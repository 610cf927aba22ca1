"""The gate protocol: puts given gates, injections and emissions in time order."""
