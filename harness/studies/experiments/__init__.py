"""One module for each study, or for studies of one kind. Each function fills a page from its runs."""
