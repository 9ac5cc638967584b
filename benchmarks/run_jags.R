# Runs JAGS on the job in the working directory, and writes the draws and CPU times there.
# It writes nothing if the glm samplers are asked for and take over no node.
suppressPackageStartupMessages(library(rjags))
source("job.R")
if (glm) load.module("glm", quiet = TRUE)
cpu <- function() sum(proc.time()[c("user.self", "sys.self")])
for (chain in seq_along(starts)) {
  starts[[chain]][c(".RNG.name", ".RNG.seed")] <- list("base::Mersenne-Twister", seeds[chain])
}

start <- cpu()
model <- suppressWarnings(  # of data that this model does not use
  jags.model("model.jags", data, starts, n.chains = length(starts), n.adapt = 0, quiet = TRUE)
)
if (glm && !any(startsWith(names(list.samplers(model)), "glm::"))) quit(save = "no")
# The samplers adapt throughout the burn-in, so no iteration is spent on adaptation alone.
invisible(adapt(model, burn_in, end.adaptation = TRUE, progress.bar = "none"))
if (model$iter() < burn_in) update(model, burn_in - model$iter(), progress.bar = "none")
ready <- cpu()
nodes <- jags.samples(model, monitors, iterations, progress.bar = "none")
writeBin(c(cpu(), ready) - start, "seconds")
for (name in monitors) writeBin(as.double(nodes[[name]]), paste0(name, ".draws"))
