"""Times one job in SPAMS or scikit-learn: baselines.py FOLDER LENGTH LIBRARY JOB SETTING THREADS ROWS.

Prints the seconds and the mean objective, or "missing" where the library cannot be imported.
"""
import importlib
import sys
import time
import warnings

folder, length, library, job, setting, threads, rows = sys.argv[1:]
length, setting, threads = int(length), float(setting), int(threads)
try:
    import numpy as np
    module = importlib.import_module("spams" if library == "spams" else "sklearn.decomposition")
except ImportError:
    print("missing")
    sys.exit()

warnings.simplefilter("ignore")
signals = np.fromfile(f"{folder}/signals", np.float32).reshape(-1, length)[:int(rows)].T
atoms = np.fromfile(f"{folder}/atoms", np.float32).reshape(-1, length).T

start = time.perf_counter()
if library == "spams":
    if job == "train":
        module.trainDL(signals, K=atoms.shape[1], lambda1=setting, iter=1000, batchsize=512, numThreads=threads, verbose=False)
        print(time.perf_counter() - start, "NaN")
        sys.exit()
    if job == "learn":
        learned = module.trainDL(signals, K=atoms.shape[1], lambda1=setting, iter=300, batchsize=512, numThreads=threads, verbose=False)
        print(time.perf_counter() - start, "NaN")
        learned.T.astype(np.float32).tofile(f"{folder}/atoms")
        sys.exit()
    if job == "lasso":
        codes = module.lasso(signals, D=atoms, lambda1=setting, numThreads=threads)
    elif job == "count":
        codes = module.omp(signals, atoms, L=int(setting), eps=0.0, lambda1=0.0, numThreads=threads)
    else:
        codes = module.omp(signals, atoms, L=length, eps=setting, lambda1=0.0, numThreads=threads)
elif job == "lasso":
    codes = module.sparse_encode(signals.T, atoms.T, algorithm="lasso_lars", alpha=setting).T
elif job == "count":
    codes = module.sparse_encode(signals.T, atoms.T, algorithm="omp", n_nonzero_coefs=int(setting)).T
else:
    from sklearn.linear_model import orthogonal_mp_gram
    codes = orthogonal_mp_gram(atoms.T @ atoms, atoms.T @ signals, tol=setting, norms_squared=(signals ** 2).sum(0))
seconds = time.perf_counter() - start

error = ((signals - (codes.T @ atoms.T).T).astype(np.float64) ** 2).sum()
objective = error / 2 + setting * abs(codes.astype(np.float64)).sum() if job == "lasso" else error
print(seconds, objective / signals.shape[1])
